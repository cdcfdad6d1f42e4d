package drivers

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/agilent4156"
)

func agilent4156Family() []*Model { return family(agilent4156.Models(), agilent4156Row) }

func agilent4156Row(name string) Model {
	return Model{
		SMUs:        []instruments.Unit{smu1, smu2, smu3, smu4},
		UsualWiring: fourSMUWiring,
		Recognise:   func(ctx context.Context, i *Interview) (bool, error) { return recognise4156(ctx, i, name) },
		Describe:    describe4156,
		Assumptions: []Assumption{
			wholeSteps, compoundSweeps, flaggedCompliance, answeringAuxiliaries, punctualStress, readableStress,
			stoppingSweep, timedReadings,
			{"`:PAGE` returns from FLEX to SCPI", returnsToSCPI},
			{"`:DATA:STAT?` gives one status for each point", statusForEachPoint},
			{"`CMD?` is answered during a sweep, and `STOP` ends it within 10 s", stopsASweep},
			{"in FLEX a refused command reaches `:SYST:ERR?`, and bit 16 of the poll shows a waiting reply", flexErrors},
		},
		Timings: []Timing{{"the change to FLEX, which delays a spot reading after a sweep or a stress,", timeFLEX}},
	}
}

// languageNumber is the answer to CMD?, which a 4156C gives in all three of its languages.
var languageNumber = regexp.MustCompile(`^\+?[012]$`)

// recognise4156 takes one that has not named itself, as in the 4145 language, for the first of the family.
func recognise4156(ctx context.Context, i *Interview, name string) (bool, error) {
	sisters := agilent4156.Models()
	named := slices.IndexFunc(sisters, func(m agilent4156.Model) bool { return strings.Contains(i.Identity, m.Name()) })
	if !i.mayBe(hpAnalyzerOrMeter) || sisters[max(named, 0)].Name() != name {
		return false, nil
	}
	return i.answers(ctx, "CMD?", languageNumber)
}

func describe4156(ctx context.Context, t Trial) (Description, error) {
	description := Description{Text: t.Instrument.Identity() + "; outputs at zero"}
	// Only SCPI has this query. An instrument that was left in FLEX is asked to return.
	if err := t.expectReply(ctx, "CMD?", isNumber(0)); err != nil {
		if t.send(ctx, ":PAGE") != nil || t.expectReply(ctx, "CMD?", isNumber(0)) != nil {
			return description, nil
		}
	}
	reply, err := t.Device.Query(ctx, ":SYST:LFR?")
	if hertz, notNumber := strconv.ParseFloat(reply, 64); err == nil && notNumber == nil {
		description.Text += fmt.Sprintf("; set for %g Hz mains, which must be yours", hertz)
	}
	return description, nil
}

// timeFLEX times from SCPI to a held 0 V, less the same change of bias once it is in FLEX.
func timeFLEX(ctx context.Context, t Trial) (time.Duration, error) {
	if _, err := t.sweep(ctx, smallSweep()); err != nil {
		return 0, err
	}
	var took [2]time.Duration
	for i, unit := range []instruments.Unit{smu1, smu2} {
		start := t.Clock.Now()
		if err := t.analyzer().Apply(ctx, []instruments.Source{volts(unit, 0)}); err != nil {
			return 0, err
		}
		took[i] = t.Clock.Now().Sub(start)
	}
	return max(took[0]-took[1], 0), nil
}

func returnsToSCPI(ctx context.Context, t Trial) error {
	if _, err := t.spot(ctx, current(smu1), volts(smu1, 0)); err != nil {
		return err
	}
	if _, err := t.sweep(ctx, smallSweep()); err != nil {
		return err
	}
	return t.expectReply(ctx, "CMD?", isNumber(0))
}

func statusForEachPoint(ctx context.Context, t Trial) error {
	readings, err := t.sweep(ctx, smallSweep())
	if err != nil {
		return err
	}
	oneEach := func(reply string) bool { return strings.Count(reply, ",")+1 == len(readings) }
	return t.expectReply(ctx, ":DATA:STAT? 'I1'", oneEach)
}

func stopsASweep(ctx context.Context, t Trial) error {
	if _, err := t.sweep(ctx, smallSweep()); err != nil {
		return err
	}
	if err := t.send(ctx, ":PAGE:MEAS:HTIM 20", ":PAGE:SCON:SING"); err != nil {
		return err
	}
	start := t.Clock.Now()
	err := errors.Join(t.expectReply(ctx, "CMD?", isNumber(0)), t.analyzer().Halt(ctx))
	if took := t.Clock.Now().Sub(start); err == nil && took > 10*time.Second {
		err = fmt.Errorf("stopping took %v", took)
	}
	return err
}

func flexErrors(ctx context.Context, t Trial) error {
	if err := t.analyzer().Apply(ctx, []instruments.Source{volts(smu1, 0)}); err != nil {
		return err
	}
	if err := t.send(ctx, "DV 99,0,0", ":SYST:ERR?"); err != nil { // there is no such channel
		return err
	}
	if err := t.awaitStatus(ctx, replyWaiting); err != nil {
		return err
	}
	reply, err := t.Device.Read(ctx)
	if code, _, _ := strings.Cut(reply, ","); err == nil && isNumber(0)(code) {
		err = errors.New("the error queue is empty")
	}
	return err
}
