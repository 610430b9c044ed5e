//! A small disk that only chosen processes see: a tmpfs in namespaces of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::Process;

pub struct SmallDisk {
    /// Keeps the namespaces alive.
    holder: Process,
    folder: PathBuf,
}

impl SmallDisk {
    pub async fn over(folder: &Path, mebibytes: u32) -> Self {
        let script = format!(
            r#"mount -t tmpfs -o size={mebibytes}m disk "$0" && cd "$0" && echo mounted >&2 && read -r _"#
        );
        let mut command = Command::new("unshare");
        command.args(["--map-root-user", "--mount", "sh", "-c", &script]);
        let holder = Process::start(command.arg(folder));
        holder.logged("mounted").await;
        Self {
            holder,
            folder: folder.to_owned(),
        }
    }

    /// The same command, with this disk as its working directory.
    pub fn enter(&self, command: &Command) -> Command {
        let mut inside = Command::new("nsenter");
        inside.args([
            "--user",
            "--mount",
            "--preserve-credentials",
            "--wd",
            "--target",
        ]);
        inside.arg(self.holder.pid().to_string());
        inside.arg(command.get_program()).args(command.get_args());
        inside.envs(
            command
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        );
        inside
    }

    /// Takes all the room that is left, as another program might, until the file is removed.
    pub fn fill(&self) -> PathBuf {
        let file = format!(
            "/proc/{}/root{}/filler",
            self.holder.pid(),
            self.folder.display()
        );
        let mut zeros = std::io::repeat(0);
        let written = std::io::copy(
            &mut std::io::Read::take(&mut zeros, 1 << 28),
            &mut std::fs::File::create(&file).unwrap(),
        );
        assert_eq!(written.unwrap_err().kind(), std::io::ErrorKind::StorageFull);
        file.into()
    }
}
