package hp4284

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/conntest"
)

const (
	noError = `
		> :SYST:ERR?
		< +0,"No error"`
	drain = `
		clear
		> *CLS`
	halt = drain + `
		> BIAS:STAT OFF
		> BIAS:VOLT 0
		> AMPL:ALC OFF
		> VOLT 0.005
		> BIAS:STAT?
		< 0
		> VOLT?
		< +5.00000E-03`
	identify = `
		> *IDN?
		< HEWLETT-PACKARD,4284A,0,REV01.20
		> *OPT?`
	configure = `
		> FUNC:IMP?
		< CPG
		> *CLS;:VOLT 0.01;:FREQ 1000000;:FUNC:IMP CPG;:FUNC:IMP:RANG:AUTO ON;:APER MED,1;:FORM ASC;:DISP:PAGE MEAS
		> FUNC:DEV1:MODE OFF;:FUNC:DEV2:MODE OFF;:MEM:CLE DBUF;:TRIG:SOUR BUS;:TRIG:DEL 0;:INIT:CONT ON;:CORR:LENG 1
		> CORR:LOAD:STAT OFF;:CORR:OPEN:STAT ON;:CORR:SHOR:STAT ON;:OUTP:HPOW ON;:OUTP:DC:ISOL ON` + noError + `
		> FREQ?
		< +1.00000E+06
		> *CLS;:BIAS:VOLT -1.2` + noError + `
		> BIAS:VOLT?`
	biasOn = `
		< -1.20000E+00
		> *CLS;:BIAS:STAT ON` + noError
	trigger = "> *TRG"
	result  = "< +1.23456E-11,+4.56700E-07,+0"
	verify  = `
		> FUNC:IMP?
		< CPG
		> BIAS:STAT?
		< 1`
	complete = `
		> *OPC?
		< 1`
	stepwise = verify + "\n> TRIG:IMM" + complete + "\n> FETC?\n" + result
)

var setup = instruments.MeterSetup{
	Frequency: 1e6, Level: 0.01, Integration: instruments.Medium, Averages: 1, CableLength: 1, Corrected: true, Bias: -1.2,
}

func open(t *testing.T, options string, scripts ...string) (*Dev, *conntest.Playback) {
	t.Helper()
	conn := conntest.New(t, append([]string{halt, identify, "< " + options}, scripts...)...)
	d, err := New(t.Context(), conn, conn.Options())
	conntest.Must(t, err)
	return d, conn
}

func TestEveryReadingHasItsOwnTrigger(t *testing.T) {
	for name, script := range map[string][]string{
		"all is well":      {trigger, result, trigger, result},
		"a reply is lost":  {trigger, result, trigger, "< (lost)", drain, verify, complete, trigger, result},
		"*TRG never works": {trigger, "< (lost)", drain, stepwise, stepwise},
	} {
		t.Run(name, func(t *testing.T) {
			d, _ := open(t, "001,0,0,0,0", append([]string{configure, biasOn}, script...)...)
			conntest.Must(
				t, errors.Join(d.Configure(t.Context(), setup), d.Configure(t.Context(), setup), d.Trigger(t.Context())),
			)
			for range 2 {
				got, err := d.Measure(t.Context())
				want := instruments.Admittance{
					Time:        got.Time,
					Conductance: 4.567e-7,
					Capacitance: 1.23456e-11,
					Bias:        -1.2,
					Frequency:   1e6,
				}
				if err != nil || got != want {
					t.Errorf("got %+v, %v", got, err)
				}
			}
		})
	}
}

func TestAReadingThatWasNotCollectedIsDropped(t *testing.T) {
	d, _ := open(t, "001,0,0,0,0", configure, biasOn, trigger, drain, verify, complete, trigger, result)
	conntest.Must(t, errors.Join(d.Configure(t.Context(), setup), d.Trigger(t.Context()), d.Configure(t.Context(), setup)))
	_, err := d.Measure(t.Context())
	conntest.Must(t, err)
}

func TestSlowReadingIsPolledFor(t *testing.T) {
	d, conn := open(
		t,
		"001,0,0,0,0",
		configure,
		biasOn,
		"> *CLS;:APER LONG,4",
		noError,
		trigger,
		strings.Repeat("poll 0\n", 9)+"poll 16",
		result,
	)
	slow := setup
	slow.Integration, slow.Averages = instruments.Long, 4
	conntest.Must(t, errors.Join(d.Configure(t.Context(), setup), d.Configure(t.Context(), slow)))
	if _, err := d.Measure(
		t.Context(),
	); err != nil || conn.Elapsed < 2900*time.Millisecond ||
		conn.Elapsed > 3280*time.Millisecond {
		t.Errorf("after %v: %v", conn.Elapsed, err)
	}
}

func TestRoundedBiasIsNeverSwitchedOn(t *testing.T) {
	const wrong = "< +1.50000E+00"
	again := drain + configure + "\n" + wrong
	d, _ := open(t, "001,0,0,0,0", configure, wrong, again, again, again, halt)
	if err := d.Configure(t.Context(), setup); err == nil {
		t.Error("no error")
	}
}

func TestBiasNeedsTheOption(t *testing.T) {
	d, _ := open(t, "0,0,006,0,0", halt)
	if err := d.Configure(t.Context(), setup); err == nil || !strings.Contains(err.Error(), "option 001") {
		t.Errorf("got %v", err)
	}
}

func TestCorrectionWaitsForItsEnd(t *testing.T) {
	d, _ := open(t, "001,0,0,0,0", configure, biasOn,
		"> *CLS;:CORR:SPOT1:FREQ 1000000;:CORR:SPOT1:STAT ON;:CORR:SPOT2:STAT OFF;:CORR:SPOT3:STAT OFF", noError, `
		> CORR:SPOT1:SHOR
		> *OPC?
		poll 16
		< 1
		> STAT:OPER:COND?
		< +1
		> STAT:OPER:COND?
		< +0`, noError)
	conntest.Must(t, errors.Join(d.Configure(t.Context(), setup), d.Correct(t.Context(), instruments.ShortStandard)))
}

func TestCheckRefusesWhatTheMeterCannotDo(t *testing.T) {
	for want, change := range map[string]func(*instruments.MeterSetup){
		"20 Hz to 1 MHz": func(s *instruments.MeterSetup) { s.Frequency = 2e6 },
		"5 mV to 2 V":    func(s *instruments.MeterSetup) { s.Level = math.NaN() },
		"1 to 256":       func(s *instruments.MeterSetup) { s.Averages = 0 },
		"cables":         func(s *instruments.MeterSetup) { s.CableLength = 1.5 },
		"±40 V":          func(s *instruments.MeterSetup) { s.Bias = 41 },
		"1 mV step":      func(s *instruments.MeterSetup) { s.Bias = 1e-4 },
		"integration":    func(s *instruments.MeterSetup) { s.Integration = "" },
	} {
		wrong := setup
		change(&wrong)
		if err := Spec(true).Check(wrong); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestResults(t *testing.T) {
	for reply, want := range map[string]instruments.Status{
		"-3.32504E-14,+4.56700E-07,+0,+1": 0,
		"+9.90000E+37,+9.90000E+37,+1":    instruments.Overflow | instruments.Invalid,
		"+9.90000E+37,+9.90000E+37,+0":    instruments.Invalid,
		"+1.23456E-11,+4.56700E-07,+3":    instruments.Overflow,
		"+1.23456E-11,+4.56700E-07,+4":    instruments.Invalid,
	} {
		if got, err := parseResult(reply); err != nil || got.Status != want {
			t.Errorf("%q: got %+v, %v", reply, got, err)
		}
	}
	for _, reply := range conntest.Damaged("+1.23456E-11,+4.56700E-07,+0") {
		if got, err := parseResult(reply); err == nil {
			t.Errorf("%q read as %+v", reply, got)
		}
	}
}

func FuzzReplies(f *testing.F) {
	f.Add("+1.23456E-11,+4.56700E-07,+0")
	f.Add("001,0,006,0,0")
	f.Fuzz(func(t *testing.T, reply string) {
		if got, err := parseResult(reply); err == nil && got.Status == 0 && !(math.Abs(got.Conductance) < 9.9e37) {
			t.Errorf("%q is an unflagged %g S", reply, got.Conductance)
		}
		if options, err := parseOptions(reply); err == nil && len(options) != 5 {
			t.Errorf("%q gives options %q", reply, options)
		}
	})
}
