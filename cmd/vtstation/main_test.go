package main

import (
	"errors"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/vtstation/vtstation/internal/runs"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"vtstation": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			// The race detector otherwise waits a second as each process ends.
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": expectStatus, "latest": setLatestRun},
	})
}

// setLatestRun is the script command "latest DIR": it sets $RUN to the newest run folder there.
func setLatestRun(ts *testscript.TestScript, _ bool, args []string) {
	dirs, err := runs.List(ts.MkAbs(args[0]))
	if len(dirs) == 0 {
		ts.Fatalf("no run in %s: %v", args[0], err)
	}
	ts.Setenv("RUN", dirs[0])
}

// expectStatus is the script command "status N PROGRAM ARGS...": exec, with an exact exit status.
func expectStatus(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N PROGRAM ARGS...")
	}
	got := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}
