package hp4145

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/conntest"
)

const (
	smu2, smu3 = instruments.SMU2, instruments.SMU3

	zeros = `
		> DV4,0,0,0.0001;DV3,0,0,0.0001;DV2,0,0,0.0001;DV1,0,0,0.0001;DS2,0;DS1,0;
		poll 0`
	userZeros = "\n> US" + zeros
	connect   = `
		> BC
		> MD ME4
		poll 72
		poll 0` + userZeros + `
		> IT1
		poll 0
		> BC TV5;
		< NEV 0.0000E+00`
	channels = `
		> IT2
		> DE CH1;
		> CH2;
		> CH3;
		> CH4;
		> VS1;
		> VS2;
		> VM1;
		> VM2;
		> CH1,'V1','I1',1,3;
		> CH2,'V2','I2',1,3;
		> CH3,'V3','I3',1,1;`
	// afterVAR1 is the rest of the set-up.
	afterVAR1 = `
		> VC1,0,0.01;
		> VC2,0.05,0.01;
		> HT 0;
		> DT 0;
		> SM DM2;
		> LI 'I2';`
	setUp = channels + `
		> SS VR1,0,1,0.5,1E-06;` + afterVAR1 + `
		poll 0`
	trigger = `
		> BC
		> MD ME1`
	data = `
		> DO 'I2';
		< N-1.2500E-12,T 102.78E-06,C 80.044E-03
		> US
		> DV4,0,0,0.0001;DV3,0,0,0.0001;DV2,0,0,0.0001;DV1,0,0,0.0001;
		poll 0`
)

func open(t *testing.T, scripts ...string) (*Dev, *conntest.Playback) {
	t.Helper()
	conn := conntest.New(t, append([]string{connect}, scripts...)...)
	d, err := New(t.Context(), conn, conn.Options())
	conntest.Must(t, err)
	return d, conn
}

func TestSweepEndsWhateverHappensToItsPolls(t *testing.T) {
	for name, polls := range map[string]string{
		"all arrive":               "poll 16\npoll 16\npoll 1\npoll 0",
		"data ready is lost":       "poll 16\npoll (lost)\npoll 0\npoll 0",
		"16 is cut to 1":           "poll 16\npoll 1\npoll 16\npoll 1\npoll 0",
		"it never shows busy":      "poll 0\npoll 0\npoll 0\npoll 1\npoll 0",
		"it is over at once":       "poll 1\npoll 0\npoll 0",
		"the start is unconfirmed": "poll (lost)\n> MD ME4\npoll 0\npoll 0" + setUp + trigger + "\npoll 16\npoll 1\npoll 0",
	} {
		t.Run(name, func(t *testing.T) {
			d, _ := open(t, setUp, trigger, polls, data)
			points, err := conntest.Collect(t.Context(), d, conntest.GateSweep())
			conntest.Must(t, err)
			want := []instruments.Reading{
				{
					Value: -1.25e-12,
				},
				{Value: 102.78e-6, Status: instruments.OtherCompliance},
				{Value: 80.044e-3, Status: instruments.Compliance},
			}
			if diff := cmp.Diff(want, conntest.Readings(points...)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestFallingSweepFallsBackToAnUnsignedStep(t *testing.T) {
	d, _ := open(t, channels, "> SS VR1,0,-1,-0.5,1E-06;", afterVAR1, "poll 72",
		channels, "> SS VR1,0,-1,0.5,1E-06;", afterVAR1, "poll 0", trigger, "poll 16\npoll 1\npoll 0", data)
	sweep := conntest.GateSweep()
	sweep.Step = -0.5
	points, err := conntest.Collect(t.Context(), d, sweep)
	if err != nil || points[2].Sources[2].Level != -1 {
		t.Errorf("got %v, %v", points, err)
	}
}

func TestEmergencyEndsTheSweep(t *testing.T) {
	d, _ := open(t, setUp, trigger, "poll 16\npoll 194", connect)
	_, err := conntest.Collect(t.Context(), d, conntest.GateSweep())
	if refusal, ok := errors.AsType[*instruments.Error](err); !ok || !strings.Contains(refusal.Text, "lid is open") {
		t.Errorf("got %v", err)
	}
}

func TestUnconfirmedBiasIsSentAgain(t *testing.T) {
	const bias = "> DV2,0,0.013,0.01;DV3,0,1.2,1E-06;"
	d, conn := open(t, bias, "poll (lost)\npoll 66", bias, `
		poll 0
		> IT1
		poll 0
		> BC TI2;
		< NBI-30.125E-06
		> DV3,0,0,1E-06;DV2,0,0,0.01;
		poll 0`)
	conntest.Must(
		t,
		d.Apply(t.Context(), []instruments.Source{conntest.Volts(smu2, 0.01293, 0.01), conntest.Volts(smu3, 1.2, 1e-6)}),
	)
	point, err := d.Read(t.Context(), conntest.Currents(smu2), instruments.Short)
	conntest.Must(t, errors.Join(err, d.Release(t.Context())))
	if point.Readings[0].Value != -30.125e-6 || point.Sources[0].Level != 0.013 || len(conn.Retries) != 1 {
		t.Errorf("got %v after %q", point, conn.Retries)
	}
}

func TestAnInstrumentThatOnlyAnswersPollsIsNotConfirmedAtZero(t *testing.T) {
	silent := strings.Replace(connect, "NEV 0.0000E+00", "(lost)", 1)
	conn := conntest.New(t, silent, "clear", silent, "poll 0\nclear", silent, "poll 0\nclear", silent)
	if _, err := New(t.Context(), conn, conn.Options()); !errors.Is(err, instruments.ErrTimeout) {
		t.Errorf("got %v", err)
	}
}

func TestReplies(t *testing.T) {
	for _, reply := range []string{"N 70.348E-06,N 1.0605E-03", "N+8.321900E-004,X-8.321900E-012"} {
		if _, err := parseData(reply, 2, instruments.Current); err != nil {
			t.Error(err)
		}
		for _, damaged := range conntest.Damaged(reply) {
			if got, err := parseData(damaged, 2, instruments.Current); err == nil {
				t.Errorf("%q read as %v", damaged, got)
			}
		}
	}
	for _, reply := range append(conntest.Damaged("NBI-30.125E-06"), "NAI-30.125E-06", "NBV-30.125E-06") {
		if got, err := parseSpot(reply, conntest.Currents(smu2)[0]); err == nil {
			t.Errorf("%q read as %v", reply, got)
		}
	}
}

func FuzzReplies(f *testing.F) {
	for _, seed := range []string{"NBI 30.125E-06", "C 80.044E-03", "N+8.321900E-004", "V 999.99E+99"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, reply string) {
		readings, _ := parseData(reply, 1, instruments.Current)
		if r, err := parseSpot(reply, conntest.Currents(smu2)[0]); err == nil {
			readings = append(readings, r)
		}
		for _, r := range readings {
			if r.Status == 0 && (reply[0] != 'N' || !(math.Abs(r.Value) <= 0.2)) {
				t.Errorf("%q is an unflagged %g A", reply, r.Value)
			}
		}
	})
}

func TestZeroingDoesNotDependOnTheShapeOfAReading(t *testing.T) {
	for _, reply := range []string{"NEV+0.0001E+00", "NEV 0.1E-3", "N -.0002", "NEV+8.321900E-004,"} {
		conn := conntest.New(t, strings.Replace(connect, "NEV 0.0000E+00", reply, 1))
		_, err := New(t.Context(), conn, conn.Options())
		conntest.Must(t, err)
	}
}
