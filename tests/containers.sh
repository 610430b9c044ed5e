#!/usr/bin/env bash
# Builds the real Dockerfile and runs the real docker-compose.yml: one server, a restart, then a
# fleet that loses a worker. Uses stand-ins for the base images, unless given --public-images.
set -euo pipefail
cd "$(dirname "$0")/.."

unset SUREBOUND_NATS NATS_PASSWORD COMPOSE_PROFILES
if [[ ${1-} != --public-images ]]; then
    stand_ins=$(tests/stand-ins.sh)
    read -ra stand_ins <<<"$stand_ins"
    export "${stand_ins[@]}"
fi

# Stands in for the .env file of whoever runs this.
settings=$(mktemp)
program=(docker compose)
"${program[@]}" version >/dev/null 2>&1 || program=(docker-compose)
compose() { "${program[@]}" --env-file "$settings" --project-name "surebound-test-$$" "$@"; }

clean_up() {
    (($? == 0)) || compose --profile fleet logs --tail 30
    compose --profile fleet down --volumes --timeout 5
    # Keeps the layers, for the next run.
    docker images --format '{{.Repository}}' | sed -n "/^surebound-test-$$[-_]/p" |
        xargs -r docker rmi --no-prune >/dev/null
    rm -f "$settings"
}
trap clean_up EXIT

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# eventually WHAT COMMAND...
eventually() {
    for _ in {1..240}; do
        if "${@:2}"; then return; fi
        sleep 0.5
    done
    fail "gave up waiting until $1"
}

inspect() { docker inspect --format "$2" "$(compose ps -q "$1")"; }
is_healthy() { [[ $(inspect server '{{.State.Health.Status}}') == healthy ]]; }

start() {
    compose up -d "$@"
    eventually "the server is healthy" is_healthy
    address=$(compose port server 8080)
    [[ $address == 127.0.0.1:* ]] || fail "published on $address"
}

api() { curl -fsS --noproxy '*' -H "Authorization: Bearer $key" "http://$address$1" "${@:2}"; }
holds() { jq -e "$1" >/dev/null; }
job_holds() { api "/v1/jobs/$1" | holds "$2"; }

echo "== One server"
echo SUREBOUND_PORT=0 >"$settings"
start --build
[[ $(compose exec -T server id -u) != 0 ]] || fail "the server runs as root"
key=$(compose exec -T server cat /data/surebound.db.keys | cut -d: -f2)
refusal=$(curl -s --noproxy '*' "http://$address/v1/jobs")
holds '.status == 401' <<<"$refusal" || fail "no key was asked for"
solved=$(api '/v1/jobs?wait=60' --data-binary @examples/phi1.json)
holds '.status == "succeeded" and (.result.probability.lower | . > 0.3 and . < 0.30901699438)' <<<"$solved" ||
    fail "phi1 gave $solved"

echo "== Down and up"
compose down
start
[[ $(api "/v1/jobs/$(jq -r .id <<<"$solved")") == "$solved" ]] || fail "the job did not survive"

echo "== A fleet that loses a worker"
password=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
printf 'NATS_PASSWORD=%s\nSUREBOUND_NATS=nats://surebound:%s@nats\n' "$password" "$password" >>"$settings"
export COMPOSE_PROFILES=fleet
start --build --scale worker=2
[[ -z $(docker port "$(compose ps -q nats)") ]] || fail "NATS has a published port"
inspect nats '{{.Id}}' | xargs docker logs 2>&1 | grep 'Server is ready' >/dev/null || fail "NATS did not start"
stranger=$(compose exec -T server timeout 3 surebound worker --nats nats://nats --log info 2>&1) || true
[[ $stranger == *[Aa]uthorization* ]] || fail "NATS let a stranger in: $stranger"
mapfile -t workers < <(compose ps -q worker)
((${#workers[@]} == 2)) || fail "${#workers[@]} workers are running"

id=$(api /v1/jobs --data-binary @- <<'JSON' | jq -r .id
{
  "random": {
    "a": {"distribution": "uniform", "min": -1, "max": 1}, "b": {"distribution": "uniform", "min": -1, "max": 1},
    "c": {"distribution": "uniform", "min": -1, "max": 1}, "d": {"distribution": "uniform", "min": -1, "max": 1}
  },
  "constraint": "sin(3*a*b + c) * cos(2*c*d - a) + sin(a*d + b*c) <= 0.4",
  "options": {"tolerance": 1e-14, "time_limit": 10}
}
JSON
)
eventually "the job has a bound" job_holds "$id" '.status == "running" and .result != null'
took_it() { docker logs "$1" 2>&1 | grep "$id" >/dev/null; }
took_it "${workers[0]}" || workers=("${workers[1]}" "${workers[0]}")
if took_it "${workers[1]}"; then fail "both workers took the job"; fi
docker kill "${workers[0]}" >/dev/null
eventually "the job succeeds" job_holds "$id" '.status == "succeeded"'
took_it "${workers[1]}" || fail "the other worker did not finish it"
api "/v1/jobs/$id/bounds" | holds '[.bounds[].probability.lower] | length > 0 and . == sort' || fail "a bound fell"
echo "The containers work."
