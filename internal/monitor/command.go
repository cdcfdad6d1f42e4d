package monitor

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/internal/base/shell"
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
	_, err := shell.Command{
		Line: line, Dir: p.dir, Input: input, Timeout: commandTimeout,
		Variables: []string{planVariable + "=" + p.Name, variable},
	}.Run(ctx)
	return err
}
