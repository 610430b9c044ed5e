#!/usr/bin/env bash
# Runs Schemathesis against a server. Usage: tests/schemathesis.sh BINARY
set -euo pipefail
binary=$(realpath "$1")
root=$(realpath "$(dirname "$0")/..")
scratch=$(mktemp -d)
cd "$scratch"

export SUREBOUND_API_KEY=$RANDOM$RANDOM$RANDOM
echo "clients:$SUREBOUND_API_KEY" >keys
# The short time limit bounds whatever problems the fuzzer invents.
"$binary" --listen 127.0.0.1:0 --api-keys-file keys --max-time-limit 2 --log error >greeting &
server=$!
trap 'kill "$server"; wait "$server"; rm -rf "$scratch"' EXIT
for _ in {1..100}; do [[ -s greeting ]] || sleep 0.1; done
url=$(grep -om1 'http://.*' greeting)
export NO_PROXY=127.0.0.1

schemathesis run "$root/openapi/openapi.json" --url "$url" --header "Authorization: Bearer $SUREBOUND_API_KEY" \
    --checks not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance \
    --max-examples 50 --seed 1 --request-timeout 70
