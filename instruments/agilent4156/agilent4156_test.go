package agilent4156

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/conntest"
)

const (
	smu1, smu2, smu3 = instruments.SMU1, instruments.SMU2, instruments.SMU3

	noError = `
		> :SYST:ERR?
		< +0,"No error"`
	zeroSCPI = `
		> :PAGE:SCON:STOP
		> :PAGE:SCON:STAN 0
		> :PAGE:SCON:STAT?
		< IDLE`
	zeroFLEX = `
		> AB
		> DZ
		> CL` + noError + `
		> CMD?
		< +1`
	connect = `
		clear
		> CMD?
		< +0` + zeroSCPI + `
		> *IDN?
		< HEWLETT-PACKARD,4156C,0,03.04:04.05:01.00`
	reset = `
		> *RST
		> CMD?
		< +0`
	setUpGateSweep = reset + `
		> :DISP OFF
		> *CLS;:PAGE:DISP:MODE LIST;:PAGE:DISP:LIST:DEL:ALL;:PAGE:CHAN:ALL:DIS;:PAGE:CHAN:MODE SWE
		> :PAGE:CHAN:SMU1:VNAM 'V1';INAM 'I1';MODE V;FUNC CONS;:PAGE:CHAN:SMU2:VNAM 'V2';INAM 'I2';MODE V;FUNC CONS
		> :PAGE:CHAN:SMU3:VNAM 'V3';INAM 'I3';MODE V;FUNC VAR1;:PAGE:DISP:LIST 'I2';:FORM:DATA ASC;:PAGE:MEAS:SST OFF
		> :PAGE:MEAS:VAR1:MODE SING;SPAC LIN;STAR 0;STOP 1;STEP 0.5;COMP 1E-06
		> :PAGE:MEAS:CONS:SMU1 0;:PAGE:MEAS:CONS:SMU1:COMP 0.01;:PAGE:MEAS:CONS:SMU2 0.05;:PAGE:MEAS:CONS:SMU2:COMP 0.01
		> :PAGE:MEAS:MSET:ITIM MED;:PAGE:MEAS:HTIM 0;DEL 0` + noError
	finish = `
		> :PAGE:SCON:STAT?
		< IDLE
		> *OPC?;:SYST:ERR?
		< 1;+0,"No error"`
	run = `
		> :PAGE:SCON:SING` + noError + `
		> :PAGE:SCON:STAT?
		< MEAS` + finish
	data = `
		> :DATA? 'I2'
		< +1.200000E-013,-3.402100E-007,+9.91E+307`
	statuses = `
		> :DATA:STAT? 'I2'
		< 0,+160,4`
	drain = `
		> CMD?
		poll 16
		< +0
		poll 0`
	holdBias = `
		> US
		> CMD?
		< +1` + noError + `
		> FMT 1
		> CN 2,1` + noError + `
		> DV 2,0,1,0.001
		> DI 1,0,-1E-06,2` + noError
)

var twoSources = []instruments.Source{conntest.Volts(smu2, 1, 1e-3), conntest.Amps(smu1, -1e-6, 2)}

func open(t *testing.T, scripts ...string) (*Dev, *conntest.Playback) {
	t.Helper()
	conn := conntest.New(t, append([]string{connect}, scripts...)...)
	d, err := New(t.Context(), conn, conn.Options())
	conntest.Must(t, err)
	return d, conn
}

func TestSweepGivesAStatusForEachPointAndResendsOnlyChanges(t *testing.T) {
	d, _ := open(t, setUpGateSweep, run, data, statuses,
		`> *CLS;:PAGE:MEAS:CONS:SMU2 0.0129;:PAGE:MEAS:CONS:SMU2:COMP 0.01`, noError, run, data, statuses)
	sweep := conntest.GateSweep()
	points, err := conntest.Collect(t.Context(), d, sweep)
	conntest.Must(t, err)
	want := []instruments.Reading{
		{Value: 1.2e-13},
		{Value: -3.4021e-7, Status: instruments.Compliance | instruments.Oscillation},
		{Value: math.NaN(), Status: instruments.Invalid},
	}
	if diff := cmp.Diff(want, conntest.Readings(points...), cmpopts.EquateNaNs()); diff != "" {
		t.Error(diff)
	}

	sweep.Constants[1].Level = 0.012932
	points, err = conntest.Collect(t.Context(), d, sweep)
	conntest.Must(t, err)
	set := []instruments.Source{
		conntest.Volts(smu1, 0, 0.01),
		conntest.Volts(smu2, 0.0129, 0.01),
		conntest.Volts(smu3, 1, 1e-6),
	}
	if diff := cmp.Diff(set, points[2].Sources); diff != "" {
		t.Error(diff)
	}
}

func TestSetUpIsSentInFullAfterAPause(t *testing.T) {
	d, conn := open(t, setUpGateSweep, run, data, statuses, strings.TrimPrefix(setUpGateSweep, reset), run, data, statuses)
	for range 2 {
		_, err := conntest.Collect(t.Context(), d, conntest.GateSweep())
		conntest.Must(t, errors.Join(err, conn.Sleep(t.Context(), time.Minute)))
	}
}

func TestRefusalAtTheTriggerIsNotTakenForSuccess(t *testing.T) {
	d, _ := open(t, setUpGateSweep, `
		> :PAGE:SCON:SING
		> :SYST:ERR?
		< -221,"Settings conflict"`, noError, zeroSCPI)
	_, err := conntest.Collect(t.Context(), d, conntest.GateSweep())
	if refusal, ok := errors.AsType[*instruments.Error](err); !ok || refusal.Code != -221 {
		t.Errorf("got %v", err)
	}
}

func TestShortDataIsFetchedAgainAndOneStatusCountsForAll(t *testing.T) {
	const single = "> :DATA:STAT? 'I2'\n< 64"
	d, conn := open(
		t, setUpGateSweep, run, "> :DATA? 'I2'\n< +1.200000E-013,-3.402100E-007", drain, data, single, drain, single,
	)
	points, err := conntest.Collect(t.Context(), d, conntest.GateSweep())
	conntest.Must(t, err)
	if points[1].Readings[0].Status != instruments.OtherCompliance || len(conn.Retries) != 2 {
		t.Errorf("points %v after retries %q", points, conn.Retries)
	}
}

func TestSpotReadingsSendOnlyChangesAndReleaseInReverse(t *testing.T) {
	d, _ := open(t, holdBias, "> SLI 2", noError, `
		> TV? 1,0
		< 128AV+4.512340E-01
		> DV 2,0,1.2,0.001`, noError, `
		> TI? 2,12
		< 008BI+1.000028E-03
		> DV 1,0,0,1E-06
		> DV 2,0,0,0.001`, noError)
	ctx := t.Context()
	conntest.Must(t, d.Apply(ctx, twoSources))
	first, err := d.Read(ctx, []instruments.Probe{{Unit: smu1, Quantity: instruments.Voltage}}, instruments.Medium)
	conntest.Must(t, err)
	conntest.Must(t, d.Apply(ctx, []instruments.Source{conntest.Volts(smu2, 1.2, 1e-3), twoSources[1]}))
	second, err := d.Read(ctx, conntest.Currents(smu2), instruments.Medium)
	conntest.Must(t, errors.Join(err, d.Release(ctx), d.Release(ctx)))
	want := []instruments.Reading{{Value: 0.451234}, {Value: 1.000028e-3, Status: instruments.Compliance}}
	if diff := cmp.Diff(want, conntest.Readings(first, second)); diff != "" {
		t.Error(diff)
	}
}

// FLEX queues unread replies, so a late one would otherwise answer the repeated query.
func TestLateReadingIsDiscardedWithoutADeviceClear(t *testing.T) {
	d, _ := open(t, holdBias, "> SLI 1", noError, `
		> TI? 2,12
		< (lost)
		> CMD?
		poll 0
		poll 16
		< 000BI+1.111111E-06
		poll 16
		< +1
		poll 0`, noError, `
		> TI? 2,12
		< 000BI+2.222222E-06`)
	conntest.Must(t, d.Apply(t.Context(), twoSources))
	point, err := d.Read(t.Context(), conntest.Currents(smu2), instruments.Short)
	if err != nil || point.Readings[0].Value != 2.222222e-6 {
		t.Errorf("got %v, %v", point, err)
	}
}

func TestCancelledReadZeroesInReverse(t *testing.T) {
	d, _ := open(t, holdBias, "> DV 1,0,0,1E-06\n> DV 2,0,0,0.001", zeroFLEX)
	ctx, cancel := context.WithCancel(t.Context())
	conntest.Must(t, d.Apply(ctx, twoSources))
	cancel()
	if _, err := d.Read(ctx, conntest.Currents(smu2), instruments.Short); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

const setUpStress = reset + `
	> :DISP OFF
	> *CLS;:PAGE:STR:ALL:DIS;:PAGE:STR:SET:FILT ON;:PAGE:STR:SMU3:NAME 'S3';MODE V;FUNC SYNC
	> :PAGE:STR:SET:CONS:SMU3 3;:PAGE:STR:SET:CONS:SMU3:COMP 0.001;:PAGE:STR:SET:DUR 2.5;:PAGE:STR:FORC:STAT RES` +
	noError + `
	> :PAGE:SCON:STR`

func TestStress(t *testing.T) {
	const (
		running = "> :PAGE:SCON:STAT?\n< STR"
		idle    = "> :PAGE:SCON:STAT?\n< IDLE"
		lost    = "> :SYST:ERR?\n< (lost)\npoll (lost)"
		late    = "> :SYST:ERR?\n< (lost)\npoll 0\npoll 16\n< +0,\"No error\""
		forced  = "> :PAGE:STR:FORC:STAT?\n< "
	)
	for name, c := range map[string]struct {
		script []string
		fails  string
	}{
		"is timed by the instrument":        {script: []string{noError, running, finish}},
		"goes on if it is seen to run":      {script: []string{lost, drain, running, running, finish}},
		"waits for a late reply":            {script: []string{late, running, finish}},
		"counts if it is found to have run": {script: []string{lost, drain, idle, forced + "2.5,100", running, finish}},
		"is never started twice":            {[]string{lost, drain, idle, forced + "0,0", zeroSCPI}, "not safe to repeat"},
		"is not taken as whole if it ends":  {[]string{noError, idle, noError, zeroSCPI}, "1.5s early"},
	} {
		t.Run(name, func(t *testing.T) {
			d, _ := open(t, append([]string{setUpStress}, c.script...)...)
			exposure, err := d.Stress(t.Context(), []instruments.Source{conntest.Volts(smu3, 3, 1e-3)}, 2500*time.Millisecond)
			if c.fails == "" && (err != nil || exposure.End.Sub(exposure.Start) != 2500*time.Millisecond) {
				t.Errorf("got %v, %v", exposure, err)
			}
			if c.fails != "" && (err == nil || !strings.Contains(err.Error(), c.fails)) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestHaltSpeaksTheLanguageThatItFinds(t *testing.T) {
	for name, script := range map[string]string{
		"FLEX": "< +1" + zeroFLEX,
		"4145": `< +2
			> MD ME4
			> US
			> DV4,0,0,0.0001;DV3,0,0,0.0001;
			> DV2,0,0,0.0001;DV1,0,0,0.0001;
			> DS2,0;DS1,0;
			> CMD?
			< +2`,
		"still stopping": "< +0" + strings.Replace(zeroSCPI, "IDLE", "STAN", 1) + `
			> :PAGE:SCON:STAN 0
			> :PAGE:SCON:STAT?
			< IDLE`,
		"silent at first": `< (lost)
			> AB
			> DZ
			> CL
			> :PAGE:SCON:STOP
			> :PAGE:SCON:STAN 0` + drain + zeroSCPI,
	} {
		t.Run(name, func(t *testing.T) {
			conn := conntest.New(t, "clear\n> CMD?", script)
			conntest.Must(t, model4156C.newDev(conn, conn.Options()).Halt(t.Context()))
		})
	}
}

func TestSwitchThatWillNotOpenIsNotZero(t *testing.T) {
	const refused = "> :SYST:ERR?\n< +523,\"Cannot open the relay\"" + noError
	conn := conntest.New(t, "clear\n> CMD?\n< +1\n> AB\n> DZ\n> CL", refused, "> CL", refused)
	if err := Halt(t.Context(), conn, conn.Options()); err == nil {
		t.Error("zero was confirmed")
	}
}

func TestDamagedRepliesAreRefused(t *testing.T) {
	for _, reply := range conntest.Damaged("000AI-8.100000E-14") {
		if got, err := parseItem(reply, conntest.Currents(smu1)[0]); err == nil {
			t.Errorf("%q read as %v", reply, got)
		}
	}
	for _, reply := range append(conntest.Damaged("+1.200000E-013,+1.700000E-013"), "+1.200000E-013,+1.700000E+013") {
		if got, err := parseData(reply, 2, instruments.Current); err == nil {
			t.Errorf("%q read as %v", reply, got)
		}
	}
	if got, err := parseItem("000BI-8.100000E-14", conntest.Currents(smu1)[0]); err == nil {
		t.Errorf("another unit's reading was taken: %v", got)
	}
}

func FuzzReplies(f *testing.F) {
	for _, seed := range []string{
		"008AV+2.000028E+00", "064AV+199.999E+99", "+1.200000E-013", "+9.91E+307", "+128", "IDLE", "+1",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, reply string) {
		readings, _ := parseData(reply, 1, instruments.Voltage)
		if r, err := parseItem(reply, instruments.Probe{Unit: smu1, Quantity: instruments.Voltage}); err == nil {
			readings = append(readings, r)
		}
		for _, r := range readings {
			if r.Status&instruments.Invalid == 0 && !(math.Abs(r.Value) <= 200) {
				t.Errorf("%q is an unflagged %g V", reply, r.Value)
			}
		}
		if status, err := parseStatus(reply); err == nil && status == 0 && strings.Trim(reply, "+0") != "" {
			t.Errorf("status %q is taken as normal", reply)
		}
		if l, err := parseLanguage(reply); err == nil && zeroCommands[l] == nil {
			t.Errorf("%q is a language that cannot be zeroed", reply)
		}
	})
}
