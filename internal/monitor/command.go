package monitor

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/internal/monitor/history"
)

const (
	// Names reach a command through its environment, and never as part of its text.
	deviceVariable = "VTSTATION_DEVICE"
	planVariable   = "VTSTATION_PLAN"
	stateVariable  = "VTSTATION_STATE"

	commandTimeout = 5 * time.Minute
)

// isAlarm reports whether the night holds what the plan asks to be told of. Outputs that may be live always count.
func (p *Plan) isAlarm(night Outcome) bool {
	held := func(state string) bool { return night.holds(history.State(state)) }
	return night.OutputsUnknown || p.OnAlarm != nil && slices.ContainsFunc(p.OnAlarm.When, held)
}

// runAlarm runs the plan's alarm command, if it has one.
func (p *Plan) runAlarm(ctx context.Context, night Outcome) error {
	if p.OnAlarm == nil {
		return nil
	}
	data, err := json.MarshalIndent(night, "", "  ")
	if err == nil {
		err = p.runCommand(ctx, p.OnAlarm.Command, append(data, '\n'), stateVariable+"="+string(night.State))
	}
	if err != nil {
		return fmt.Errorf("the on_alarm command %w", err)
	}
	return nil
}

// holds reports whether any device was in a state that night, even where another takes precedence.
func (o Outcome) holds(state history.State) bool {
	return slices.ContainsFunc(o.Devices, func(d history.Device) bool {
		return d.State == state || state == history.OutOfLimits && d.State == history.Drift && o.OutOfLimits(d)
	})
}

// runCommand runs one of the plan's commands in its folder. Its output is shown only if it fails.
func (p *Plan) runCommand(ctx context.Context, line string, input []byte, variable string) error {
	ctx, cancel := context.WithTimeoutCause(ctx, commandTimeout, fmt.Errorf("it took more than %s", commandTimeout))
	defer cancel()
	var output tail
	command := shellCommand(ctx, line)
	command.Dir, command.Env = p.dir, append(os.Environ(), planVariable+"="+p.Name, variable)
	command.Stdin, command.Stdout, command.Stderr = bytes.NewReader(input), &output, &output
	command.WaitDelay = time.Second // a child left in the background keeps the pipes open
	err := command.Run()
	switch {
	case command.ProcessState != nil && command.ProcessState.Success():
		return nil
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	}
	if said := strings.Join(strings.Fields(string(output)), " "); said != "" {
		return fmt.Errorf("failed: %w: %s", err, said)
	}
	return fmt.Errorf("failed: %w", err)
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	const kept = 400
	all := slices.Concat(*t, data)
	*t = all[max(0, len(all)-kept):]
	return len(data), nil
}
