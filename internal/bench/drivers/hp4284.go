package drivers

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/hp4284"
)

var hp4284A = Model{
	Name:      "4284A",
	Role:      Meter,
	MeterSpec: func(meter configs.Meter) instruments.MeterSpec { return hp4284.Spec(meter.BiasOption) },
	Open:      opener(hp4284.New),
	Halt:      hp4284.Halt,
	Recognise: recognise4284,
	Describe:  describe4284,
	Assumptions: []Assumption{
		{"every setting is accepted without `*RST`, and a reading has the expected form", meterReads},
		{"bit 16 of the poll shows a waiting reply", meterPolls},
		{"a device clear changes no setting", meterKeepsSettings},
		{"a bias of 50 mV is set and read back (option 001)", meterBias},
		{"an open correction at one frequency ends, and says so", meterCorrects},
	},
}

// impedanceFunction is an answer to FUNC:IMP?.
var impedanceFunction = regexp.MustCompile(`^(C[PS]|L[PS]|RX|GB|ZT|YT)[A-Z]{0,2}$`)

func recognise4284(ctx context.Context, i *Interview) (bool, error) {
	if i.Identity == "" || !i.mayBe(hpAnalyzerOrMeter) {
		return false, nil
	}
	return i.answers(ctx, "FUNC:IMP?", impedanceFunction)
}

// hp4284 is the driver in a trial of a 4284A.
func (t Trial) hp4284() *hp4284.Dev { return t.Instrument.(*hp4284.Dev) }

func describe4284(_ context.Context, t Trial) (Description, error) {
	meter := t.hp4284()
	options := "no options"
	if fitted := meter.Options(); len(fitted) > 0 {
		options = "option " + strings.Join(fitted, ", ")
	}
	return Description{
		Text:       fmt.Sprintf("%s; %s; bias off, signal at 5 mV", meter.Identity(), options),
		BiasOption: meter.HasBiasOption(),
	}, nil
}

func smallSignal() instruments.MeterSetup {
	return instruments.MeterSetup{Frequency: 1e6, Level: 0.01, Integration: instruments.Short, Averages: 1}
}

func meterReads(ctx context.Context, t Trial) error {
	if err := t.hp4284().Configure(ctx, smallSignal()); err != nil {
		return err
	}
	result, err := t.hp4284().Measure(ctx)
	if err == nil && result.Status != 0 {
		err = fmt.Errorf("the reading has status %d; are the test leads joined in pairs?", result.Status)
	}
	return err
}

func meterPolls(ctx context.Context, t Trial) error {
	if err := t.send(ctx, "*OPC?"); err != nil {
		return err
	}
	return t.awaitStatus(ctx, replyWaiting)
}

func meterKeepsSettings(ctx context.Context, t Trial) error {
	if err := t.hp4284().Configure(ctx, smallSignal()); err != nil {
		return err
	}
	if err := t.Device.Clear(ctx); err != nil {
		return err
	}
	return errors.Join(
		t.expectReply(ctx, "VOLT?", isNumber(smallSignal().Level)),
		t.expectReply(ctx, "FUNC:IMP?", func(reply string) bool { return reply == "CPG" }),
	)
}

func meterBias(ctx context.Context, t Trial) error {
	if !t.hp4284().HasBiasOption() {
		return ErrNotFitted
	}
	setup := smallSignal()
	setup.Bias = 0.05
	if err := t.hp4284().Configure(ctx, setup); err != nil {
		return err
	}
	return t.expectReply(ctx, "BIAS:STAT?", isNumber(1))
}

func meterCorrects(ctx context.Context, t Trial) error {
	if err := t.hp4284().Configure(ctx, smallSignal()); err != nil {
		return err
	}
	return t.hp4284().Correct(ctx, instruments.OpenStandard)
}
