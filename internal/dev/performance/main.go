//go:build linux

// Command performance measures the figures in docs/performance.md, and prints them as its tables.
// Run it from the top of the checkout, on a machine that is doing nothing else.
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

func main() {
	parts := flag.String("parts", "bench,host,batch,job", "which tables to make")
	flag.Parse()
	if err := measure(strings.Split(*parts, ",")); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// workshop is a scratch folder with the program built in it.
type workshop struct{ dir, program string }

func measure(parts []string) error {
	dir, err := os.MkdirTemp("", "vtstation-performance")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	w := workshop{dir, filepath.Join(dir, "vtstation")}
	if err := shown(exec.Command("go", "build", "-o", w.program, "./cmd/vtstation")); err != nil {
		return err
	}
	for _, part := range []struct {
		name  string
		table func() error
	}{{"bench", benchTimes}, {"host", w.hostOverhead}, {"batch", w.batch}, {"job", w.mainJob}} {
		if !slices.Contains(parts, part.name) {
			continue
		}
		fmt.Println()
		if err := part.table(); err != nil {
			return fmt.Errorf("%s: %w", part.name, err)
		}
	}
	return nil
}

func shown(cmd *exec.Cmd) error {
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	return cmd.Run()
}

func benchTimes() error {
	return shown(exec.Command("go", "test", "-C", "internal/dev/acceptance", "-run", "TestBenchTimes", "-bench-times"))
}

// usage is what one process took.
type usage struct {
	wall, cpu time.Duration
	megabytes float64
}

func timed(program string, args ...string) (usage, error) {
	cmd, began := exec.Command(program, args...), time.Now()
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return usage{}, fmt.Errorf("%v: %w", cmd, err)
	}
	u := usage{wall: time.Since(began), cpu: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}
	if resources, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		u.megabytes = float64(resources.Maxrss) / 1024
	}
	return u, nil
}

func median(count int, program string, args ...string) (usage, error) {
	all := make([]usage, count)
	for i := range all {
		var err error
		if all[i], err = timed(program, args...); err != nil {
			return usage{}, err
		}
	}
	slices.SortFunc(all, func(a, b usage) int { return int(a.wall - b.wall) })
	return all[count/2], nil
}

func (w workshop) mainJob() error {
	u, err := median(21, w.program, "run", "gm-id", "--quiet", "--out", filepath.Join(w.dir, "runs"))
	fmt.Printf("`vtstation run gm-id`, report included: %.3f s and %.0f MB.\n", u.wall.Seconds(), u.megabytes)
	return err
}
