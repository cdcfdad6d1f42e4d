package vtstation

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/base/shell"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/sequences"
)

// anchorCommands makes the path of a station that has commands absolute, since they run in its folder.
func anchorCommands(station *configs.Station) (err error) {
	if station.Commands != (configs.Commands{}) {
		station.Source.Origin, err = filepath.Abs(station.Source.Origin)
	}
	return err
}

// vouchForCommands lets a resumed run use only the commands that its station's file has now.
// A run folder is data, and may have come from anywhere.
func vouchForCommands(recorded configs.Station) error {
	if recorded.Commands == (configs.Commands{}) {
		return nil
	}
	path := recorded.Source.Origin
	now, err := configs.LoadStation(path)
	if err != nil || !filepath.IsAbs(path) || now.Commands != recorded.Commands {
		return badinput.Position{File: path}.
			Errorf("this station file is gone, or no longer has the commands that the run began with").
			WithFix("put it back as it was, or start a new run")
	}
	return nil
}

// answer runs a station's command in place of a prompt, once every source has confirmed zero.
// It returns the temperature that a chuck's command printed last, or zero if it printed none.
func (j *job) answer(ctx context.Context, opened *bench.Bench, line string, p sequences.Prompt) (float64, error) {
	if err := opened.ZeroSources(ctx); err != nil {
		return 0, err
	}
	printed, err := j.runCommand(ctx, line, variablesOf(p)...)
	if err != nil {
		return 0, codes.CommandFailed.Wrap(fmt.Errorf("the station's command for %q %w", p.Text, err))
	}
	if opened.Simulated {
		if err := operate(ctx, opened, p); err != nil {
			return 0, err
		}
	}
	// Whatever else a command says is for people.
	if kelvin, err := quantity.Parse(printed, "K"); err == nil && p.Chuck != 0 && kelvin > 0 {
		return kelvin, nil
	}
	return 0, nil
}

func variablesOf(p sequences.Prompt) []string {
	number := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	switch {
	case p.Mount != "":
		return []string{"VTSTATION_DEVICE=" + p.Mount}
	case p.Wire != "":
		return []string{"VTSTATION_WIRING=" + string(p.Wire)}
	}
	return []string{"VTSTATION_KELVIN=" + number(p.Chuck), "VTSTATION_CELSIUS=" + number(quantity.Celsius(p.Chuck))}
}

// runCommand runs nothing for a request that brings its own simulator, as a rehearsal does.
func (j *job) runCommand(ctx context.Context, line string, variables ...string) (printed string, err error) {
	if j.request.Simulator != nil {
		return "", nil
	}
	return shell.Command{
		Line: line, Dir: filepath.Dir(j.station.Source.Origin), Timeout: j.station.Commands.Timeout, Variables: variables,
	}.Run(ctx)
}

// halt ends a run's use of the bench. It leaves the chuck at rest, unless the request holds it and all went well.
func (j *job) halt(ctx context.Context, opened *bench.Bench) error {
	defer func() { _ = opened.Close() }()
	if j.request.HoldTemperature {
		return opened.HaltButChuck(ctx)
	}
	err := opened.Halt(ctx)
	if j.request.Simulator == nil {
		err = errors.Join(err, bench.RestByCommand(ctx, j.station))
	}
	return err
}
