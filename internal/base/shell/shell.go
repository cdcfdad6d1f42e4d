// Package shell runs the commands that station files and monitor plans name.
package shell

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

// Command is a line for the system's shell. Values reach it through its environment, and never as part of its text.
type Command struct {
	Line      string
	Dir       string
	Variables []string // each as NAME=value
	Input     []byte
	Timeout   time.Duration
}

// Run returns the last line of the command's standard output. Its error has the end of all that it printed.
func (c Command) Run(ctx context.Context) (lastLine string, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, c.Timeout, fmt.Errorf("it took more than %s", c.Timeout))
	defer cancel()
	var output, both tail
	command := shellCommand(ctx, c.Line)
	command.Dir, command.Env = c.Dir, append(os.Environ(), c.Variables...)
	command.Stdin, command.Stdout, command.Stderr = bytes.NewReader(c.Input), io.MultiWriter(&output, &both), &both
	command.WaitDelay = time.Second // a child left in the background keeps the pipes open
	err = command.Run()
	switch {
	case command.ProcessState != nil && command.ProcessState.Success():
		text := strings.TrimSpace(string(output.kept))
		return text[strings.LastIndexByte(text, '\n')+1:], nil
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	}
	if said := strings.Join(strings.Fields(string(both.kept)), " "); said != "" {
		return "", fmt.Errorf("failed: %w: %s", err, said)
	}
	return "", fmt.Errorf("failed: %w", err)
}

// tail keeps the end of what is written to it.
type tail struct {
	mu   sync.Mutex
	kept []byte
}

func (t *tail) Write(data []byte) (int, error) {
	const most = 400
	t.mu.Lock()
	defer t.mu.Unlock()
	all := slices.Concat(t.kept, data)
	t.kept = all[max(0, len(all)-most):]
	return len(data), nil
}
