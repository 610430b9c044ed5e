#[global_allocator]
static ALLOCATOR: surebound::CountingAllocator = surebound::CountingAllocator;

fn main() -> std::process::ExitCode {
    surebound::run_command_line()
}
