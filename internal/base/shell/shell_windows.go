package shell

import (
	"context"
	"os/exec"
	"syscall"
)

// shellCommand passes the line whole, since cmd does not read the quoting that Go gives arguments.
func shellCommand(ctx context.Context, line string) *exec.Cmd {
	command := exec.CommandContext(ctx, "cmd.exe")
	command.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /s /c "` + line + `"`}
	return command
}
