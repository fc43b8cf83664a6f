use std::process::ExitCode;

fn main() -> ExitCode {
    loopinv::main(std::env::args_os()).into()
}
