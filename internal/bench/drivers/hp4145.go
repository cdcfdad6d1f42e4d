package drivers

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/hp4145"
)

func hp4145Family() []*Model { return family(hp4145.Models(), hp4145Row) }

func hp4145Row(name string) Model {
	capacity := 512
	if name == "4145B" {
		capacity = 1024
	}
	return Model{
		SMUs:          []instruments.Unit{smu1, smu2, smu3, smu4},
		UsualWiring:   fourSMUWiring,
		Recognise:     func(ctx context.Context, i *Interview) (bool, error) { return recognise4145(ctx, i, name) },
		Describe:      describe4145,
		CheckSwitches: checkDelimiter,
		Assumptions: []Assumption{
			wholeSteps, compoundSweeps, flaggedCompliance, limitedFollower, answeringAuxiliaries, punctualStress,
			{"a refused command shows in the serial poll", refusalShows},
			{fmt.Sprintf("one run holds %d values, over two names", capacity), fullBuffer(capacity)},
			{"commands are taken again within 3 s of a device clear", survivesClear},
		},
	}
}

// The bits of a 4145's status byte.
const (
	dataReady      = 1
	syntaxError    = 2
	illegalProgram = 8
)

// monitorReading is how a reading of the first voltage monitor begins.
var monitorReading = regexp.MustCompile(`^[A-Z]EV *[ +-]?\d`)

// recognise4145 asks only an instrument that took *IDN? for a syntax error,
// and is not another analyzer that imitates a 4145.
func recognise4145(ctx context.Context, i *Interview, name string) (bool, error) {
	imitation := slices.ContainsFunc(i.Models, func(m *Model) bool { return m.Role == Analyzer })
	if !i.mayBe(hpAnalyzerOrMeter) || i.status&syntaxError == 0 || imitation {
		return false, nil
	}
	if found, err := i.answers(ctx, "US IT1 BC TV5;", monitorReading); !found {
		return false, err
	}
	identity, err := i.ask(ctx, "ID")
	return err == nil && strings.Contains(identity, "4145B") == (name == "4145B"), err
}

func describe4145(ctx context.Context, t Trial) (Description, error) {
	description := Description{Text: "HP " + t.Name + " analyzer; outputs at zero"}
	reply, eoi, err := t.Device.Inspect(ctx, "BC TV5;", time.Second)
	if err == nil && reply != "" && !eoi {
		description.Problems = []string{"the " + t.Name + " does not assert EOI, so each reply can cost 3 s: " +
			"set its rear EOI switch on and restart it; " + menuShouldShow(t.Address)}
	}
	return description, err
}

func menuShouldShow(address int) string {
	return fmt.Sprintf("its menu should show HPIB(%d,COMMA,EOI)", address)
}

var lineBetweenValues = regexp.MustCompile(`\n\s*[A-Z]`)

// checkDelimiter needs a reply of two values, and so a sweep: of 1 mV, on one SMU.
func checkDelimiter(ctx context.Context, t Trial) (string, error) {
	err := t.send(ctx, "IT1 BC",
		"DE CH2;", "DE CH3;", "DE CH4;", "DE VS1;", "DE VS2;", "DE VM1;", "DE VM2;", "DE CH1,'V1','I1',1,1;",
		"SS VR1,0,0.001,0.001,1E-06;", "SS HT 0;", "SS DT 0;", "SM DM2;", "SM LI 'I1';", "MD ME1")
	if err != nil {
		return "", err
	}
	if err := t.awaitStatus(ctx, dataReady); err != nil {
		return "", err
	}
	reply, _, err := t.Device.Inspect(ctx, "DO 'I1';", time.Second)
	if err != nil || !lineBetweenValues.MatchString(reply) {
		return "", err
	}
	return "the " + t.Name + " separates values with CR LF: set its rear delimiter switch to COMMA and restart it; " +
		menuShouldShow(t.Address), nil
}

func refusalShows(ctx context.Context, t Trial) error {
	if err := t.send(ctx, "DV9,0,0,0.0001;"); err != nil { // there is no such SMU
		return err
	}
	return t.awaitStatus(ctx, syntaxError|illegalProgram)
}

func fullBuffer(values int) func(context.Context, Trial) error {
	return func(ctx context.Context, t Trial) error {
		s := smallSweep()
		s.Step, s.Points = 0.001, values/2
		s.Constants = []instruments.Source{volts(smu2, 0)}
		s.Probes = append(s.Probes, current(smu2))
		_, err := t.sweep(ctx, s)
		return err
	}
}

func survivesClear(ctx context.Context, t Trial) error {
	if err := t.Device.Clear(ctx); err != nil {
		return err
	}
	if err := t.send(ctx, "US"); err != nil {
		return err
	}
	return t.expectReply(ctx, "BC TV5;", func(reply string) bool { return strings.Contains(reply, "EV") })
}
