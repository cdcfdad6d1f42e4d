package drivers

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/keithley2600"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/direct"
)

func keithley2600Family() []*Model { return family(keithley2600.Models(), keithley2600Row) }

func keithley2600Row(name string) Model {
	const factoryBaud = 9600
	return Model{
		SMUs:        []instruments.Unit{smu1, smu2},
		UsualWiring: "gate: SMU1, drain: SMU2, source: LO, bulk: LO",
		Direct:      &direct.Line{Framing: link.Framing{Baud: factoryBaud}, Identify: "*IDN?"},
		Recognise: func(_ context.Context, i *Interview) (bool, error) {
			return strings.HasPrefix(i.Identity, "Keithley") && strings.Contains(i.Identity, "Model "+name), nil
		},
		Describe: describe2600,
		Assumptions: []Assumption{
			flaggedCompliance, punctualStress, readableStress,
			{"a channel can change between voltage and current while it is on", changesFunction},
			{"`abort` ends a script at once, and leaves the outputs as they are", abortKeepsOutputs},
			{"a long reading on the lowest range is answered within 3 s", longReadingIsInTime},
		},
	}
}

func describe2600(ctx context.Context, t Trial) (Description, error) {
	description := Description{Text: t.Instrument.Identity() + "; outputs at zero"}
	reply, err := t.Device.Query(ctx, "print(localnode.linefreq)")
	if hertz, notNumber := strconv.ParseFloat(reply, 64); err == nil && notNumber == nil {
		description.Text += fmt.Sprintf("; set for %g Hz mains, which must be yours", hertz)
	}
	return description, nil
}

func changesFunction(ctx context.Context, t Trial) error {
	for _, source := range []instruments.Source{volts(smu1, 0.1), amps(smu1, 1e-6), volts(smu1, 0.1)} {
		if err := t.analyzer().Apply(ctx, []instruments.Source{source}); err != nil {
			return err
		}
	}
	return t.expectReply(ctx, "print(smua.source.func)", isNumber(1))
}

func abortKeepsOutputs(ctx context.Context, t Trial) error {
	const script = 2 * time.Second
	if err := t.analyzer().Apply(ctx, []instruments.Source{volts(smu1, 0.1)}); err != nil {
		return err
	}
	start := t.Clock.Now()
	if err := t.expectReply(ctx, fmt.Sprintf("print(1) delay(%g)", script.Seconds()), isNumber(1)); err != nil {
		return err
	}
	if err := t.send(ctx, "abort"); err != nil {
		return err
	}
	err := t.expectReply(ctx, "print(smua.source.output)", isNumber(1))
	if err == nil && t.Clock.Now().Sub(start) >= script {
		return errors.New("the script ran to its end")
	}
	return err
}

func longReadingIsInTime(ctx context.Context, t Trial) error {
	if err := t.analyzer().Apply(ctx, []instruments.Source{volts(smu1, 0)}); err != nil {
		return err
	}
	start := t.Clock.Now()
	_, err := t.analyzer().Read(ctx, []instruments.Probe{current(smu1)}, instruments.Long)
	if took := t.Clock.Now().Sub(start); err == nil && took > link.ReadLimit {
		return fmt.Errorf("it took %v", took)
	}
	return err
}
