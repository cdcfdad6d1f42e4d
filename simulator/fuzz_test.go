package simulator_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/simulator"
)

// parser is a language, how to get a bench ready for it, and some of what can be said in it.
type parser struct {
	station, preamble string
	samples           []string
}

var (
	scpiParser = parser{
		"sim",
		gateSweep,
		[]string{
			measure + ":FORM REAL,32;:DATA? 'ID';:DATA:STAT? ID\n++read eoi\n:PAGE:SCON:STOP\n",
			gateStress + ":PAGE:SCON:STR\n",
			heldOff + ":PAGE:STR:SET:HTIM 1;SST ABN;ACC 2\n*TRG\n:PAGE:STR:FORC:STAT?;ACC?\n:PAGE:STR:SMU2:DIS\n",
			":PAGE:MEAS:OSEQ:OSEQ SMU3,SMU2;MODE SEQ\n:SYST:LANG COMP\n*RST\nUS\n:PAGE\n",
			":PAGE:CHAN:SMU2:FUNC VAR2;STAN ON\n:PAGE:MEAS:VAR2:POIN 2;COMP 1E-3\n" +
				":PAGE:MEAS:VAR1:SPAC L10;STAR 0.5\n:PAGE:SCON:APP\n:PAGE:SCON:STAN 1;REP\n",
			":PAGE:CHAN:SMU2:FUNC VARD\n:PAGE:MEAS:VARD:RAT 1;OFFS 0;COMP 0.1\n:PAGE:CHAN:SMU3:MODE I\n" +
				":PAGE:MEAS:VAR1:STAR 0;STOP 1E-6;STEP 1E-6;PCOM 1\n",
			":PAGE:CHAN:MODE SAMP;SMU3:FUNC CONS\n" +
				":PAGE:MEAS:SAMP:CONS:SMU2:COMP 0.1;:PAGE:MEAS:SAMP:POIN 3;PER 1;IINT 0.01\n:PAGE:SCON:SING\n" +
				":PAGE:SCON:APP\n",
		},
	}
	flexParser = parser{
		"sim",
		flexBias,
		[]string{
			"WV 3,4,0,0.1,1,3,1E-6,1\nWSV 2,0,1,2\nWM 2,2\nWT 0,0,0\nMM 2,2,23\nFMT 3,2\nXE\nRMD? 2\nAB\n" +
				"DZ 1\nRZ\nCL 4\nCN\nDV 21,0,1\nDI 2,0,1E-6,2\n",
			"MT 0,0.1,2\nMI 2,0,0,1E-6,2\nCMM 2,3\nRV 2,-11\nMM 10,2\nXE\nSIT 1,1E-3\nAV 2\nAZ 0\nTV 2,12\n" +
				"STV 0,3,0,0,1\nSTT 0,2,1\nMM 11\nXE\nTI? 2,0\n",
		},
	}
	hp4145Parser = parser{
		"sim-4145",
		systemSweep,
		[]string{
			"SS VR2,0.1,1,1E-3;HT 0.1;DT 0.01\nSM DM1;XN 'VG',1,0,1;YA 'ID',2,1E-9,1;YB\nMD ME3\nDO 'ID'\n" +
				"MD ME2\nMD ME4\nSS VR1,0,1,0.5,1E-6\n",
			userBias + "US DI2,4,1E-6,2;TV2;DS1,3;TI1\n++read eoi\nSF\n",
			"DE CH2,'A','B',1,2;VS1,'C',4\nSS VP 0,1,2,0.1;RT 2\nSM DM3 MX 'B'\nMD ME1\n" +
				"DE CH3,'VG','IG',2,3\nSM NR 2;IN 0.01\n",
		},
	}
	hp4284Parser = parser{
		"sim",
		meterSetup,
		[]string{
			"OUTP:HPOW ON\nLIST:BIAS:VOLT 1,2\nLIST:MODE STEP\nDISP:PAGE LIST\n*TRG\n++trg\nFETC:SMON:VAC?\n" +
				"OUTP:HPOW 0\nFREQ 100\nABOR\n*RST\nINIT\n",
			"FUNC:DEV1:MODE PERC;REF 0\nDISP:LINE 'a'\n*TRG\n",
			"CURR 1MA\nBIAS:VOLT MAX;STAT 1\nFUNC:IMP LSQ\nCORR:SPOT2:SHOR;OPEN\nCORR:OPEN:STAT 1\n" +
				"MEM:DIM DBUF,2;FILL DBUF\nTRIG\nMEM:READ? DBUF\n",
		},
	}
)

const adapterSample = "++auto 3\n++srqauto 1\n++verbose\n*IDN?\n++read 10\n++spoll 18\n++trg\n" +
	"++clr\n++operator wire diode\n++operator wire extractor\n++operator wire cv\n" +
	"++operator mount (short)\n++loc\n"

// trial returns a test that sends anything at all. The bench must not panic, lose its physics or go deaf.
func (p parser) trial(tb testing.TB) func(t *testing.T, input string, useAR488 bool) {
	station, devices := load(tb, p.station, "bulk-350nm")
	return func(t *testing.T, input string, useAR488 bool) {
		station.Simulation.Adapter = "prologix"
		if useAR488 {
			ar488(station.Simulation)
		}
		bench, err := simulator.New(station, devices, 1)
		if err != nil {
			t.Fatal(err)
		}
		h := &host{TB: t, bench: bench}
		h.dial()
		h.greet().play("++read_tmo_ms 10\n" + p.preamble)
		for line := range strings.Lines(input) {
			h.write(line)
			h.sleep(300 * time.Millisecond)
		}
		h.sleep(5 * time.Second)
		if s := bench.State(); math.IsNaN(s.PeakVoltage+s.PeakCurrent) || s.PeakVoltage > 201 || s.InstrumentTime < 0 {
			t.Fatalf("after %q the state is %+v", input, s)
		}
		if !strings.Contains(strings.ToLower(input), "read_tmo_ms") {
			h.send("\n++ifc")
			if answer := h.ask("++operator reset"); !strings.Contains(answer, "ok\r\n") {
				t.Fatalf("after %q the adapter answers %q", input, answer)
			}
		}
	}
}

func (p parser) fuzz(f *testing.F) {
	for _, sample := range p.samples {
		f.Add(sample, false)
	}
	f.Add(adapterSample+"++rst\n\x1b\n", true)
	f.Fuzz(p.trial(f))
}

func FuzzSCPI(f *testing.F) { scpiParser.fuzz(f) }
func FuzzFlex(f *testing.F) { flexParser.fuzz(f) }
func Fuzz4145(f *testing.F) { hp4145Parser.fuzz(f) }
func Fuzz4284(f *testing.F) { hp4284Parser.fuzz(f) }

var shuffles = flag.Int("shuffles", 40, "how many shuffled scripts to send to each parser")

// TestShuffledCommands reaches the states that changing bytes seldom does: sound commands, in any order,
// with odd numbers.
func TestShuffledCommands(t *testing.T) {
	odd := strings.Fields(
		"0 -0 1 2 3 4 10 -1 -19 21 24 0.1 100 -100 1001 1E-3 1E-13 1E-99 1E-320 1E99 1E308 -1E308 1E999",
	)
	number := regexp.MustCompile(`-?\b\d[\d.]*(E-?\d+)?`)
	random := rand.New(rand.NewPCG(1, 2))
	for _, p := range []parser{scpiParser, flexParser, hp4145Parser, hp4284Parser} {
		trial, lines := p.trial(t), slices.Collect(strings.Lines(strings.Join(p.samples, "")+adapterSample))
		for range *shuffles {
			var script strings.Builder
			for range 30 {
				script.WriteString(
					number.ReplaceAllStringFunc(lines[random.IntN(len(lines))], func(sound string) string {
						if random.IntN(5) > 0 {
							return sound
						}
						return odd[random.IntN(len(odd))]
					}),
				)
			}
			trial(t, script.String(), random.IntN(4) == 0)
		}
	}
}

func TestFloodsTakeBoundedMemory(t *testing.T) {
	const flood = 512 << 10
	for name, c := range map[string]struct{ station, preamble, unit string }{
		"one endless line":    {"sim", "", "*IDN?;"},
		"one endless message": {"sim", "++eoi 0\n++eos 3", strings.Repeat("A", 1000) + "\n"},
		"replies never read": {
			"sim", gateSweep + ":PAGE:MEAS:VAR1:STEP 0.001;:FORM REAL;:PAGE:SCON:SING",
			":DATA? ID;:DATA? ID" + strings.Repeat(" ", 1000) + "\n++read eoi\n",
		},
		"a parser that waits": {
			"sim", gateStress + ":PAGE:STR:SET:DUR 0;:PAGE:SCON:STR;*WAI", strings.Repeat("*CLS;", 100) + "\n",
		},
		"a 4145A with no ends": {"sim-4145", "++eoi 0\n++eos 3\nDO", strings.Repeat("1", 1000) + "\n"},
	} {
		h := connect(t, c.station)
		h.play(c.preamble)
		heapAfterFlood := func() int {
			h.write(strings.Repeat(c.unit, flood/len(c.unit)))
			h.sleep(24 * time.Hour)
			runtime.GC()
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			return int(stats.HeapAlloc)
		}
		if first, second := heapAfterFlood(), heapAfterFlood(); second-first > flood/2 {
			t.Errorf("%s: a second flood took %d kB more", name, (second-first)>>10)
		}
		runtime.KeepAlive(h)
	}
}
