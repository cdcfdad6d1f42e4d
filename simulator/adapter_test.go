package simulator_test

import (
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
)

func TestPrologix(t *testing.T) {
	h := connect(t, "sim")
	h.equal(h.ask("++ver"), "Prologix GPIB-USB Controller version 6.107 (vtstation simulator)\r\n")
	h.play(`
		++nonsense -> Unrecognized command
		++dcl -> Unrecognized command
		++read_tmo_ms 3001
		++read_tmo_ms -> 3000
		++auto 1
		*OPC? -> 1
		++auto 0
		*CLS
		++addr 3
		*IDN? ->
		++spoll ->
		++spoll 17 -> 0
		++addr 17
		++eos 3
		*OPC? -> 1
		++eoi 0
		*OPC? ->
		++clr
		++eoi 1
		++eot_enable 1
		++eot_char 4
		*OPC? -> 1\n\x04
		*IDN?
		++read 44 -> HEWLETT-PACKARD,
	`)
}

func TestEscaping(t *testing.T) {
	// "1+1" is no number, and "11" is.
	const probe = ":PAGE:MEAS:HTIM 0;HTIM 1%1\n:PAGE:MEAS:HTIM? -> "
	with := func(plus string) string { return strings.Replace(probe, "%", plus, 1) }
	connect(t, "sim").play(with("+") + ".1.100000E.001\n" + with("\x1b+") + ".0.000000E.000")
	connect(t, "sim", ar488).play(with("+") + ".0.000000E.000")

	h := connect(t, "sim")
	h.equal(h.ask("*CLS\x1b\n*OPC?"), "1\n")
	h.play("\x1b+\x1b+ver ->\n:SYST:ERR? -> -101,.*")
}

func TestSavedSettings(t *testing.T) {
	writes := func(h *host, script string, want int) {
		t.Helper()
		before := h.bench.State().EEPROMWrites
		h.play(script)
		h.near("the number of EEPROM writes", float64(h.bench.State().EEPROMWrites-before), float64(want), 0)
	}
	h := connect(t, "sim")
	writes(h, "++addr 18\n++addr 17\n++addr -> 17", 2)
	writes(h, "++savecfg 0\n++addr 18\n++rst\n++ver ->\nwait 1s\n++addr -> 17\n++savecfg -> 1", 0)

	h = connect(t, "sim", ar488)
	writes(h, "++addr 18\n++rst\nwait 1s\n++addr -> 1", 0)
	writes(h, "++addr 18\n++savecfg 0\n++rst\nwait 1s\n++addr -> 18", 1)
}

func TestLeftOverSettings(t *testing.T) {
	h := connect(t, "sim", func(s *configs.Simulation) { s.LeftOver = []string{"++eot_enable 1"} })
	h.equal(h.ask("*OPC?"), "1\n\x00")
}

func TestLateReplyOutlastsTheReadTimeOut(t *testing.T) {
	connect(t, "sim").play(gateSweep + `
		:PAGE:MEAS:HTIM 5;:PAGE:SCON:SING;*OPC? ->
		wait 2s
		++spoll -> 16
		++read eoi -> 1
	`)
}

func TestAR488(t *testing.T) {
	h := plugIn(t, "sim", "bulk-350nm", ar488)
	h.play(`
		++ver ->
		++ver real -> AR488 GPIB controller, ver. 0.53.04, 13/04/2025 \(vtstation simulator\)
		++addr 0 -> Invalid parameter
		++read_tmo_ms 32000
		++read_tmo_ms -> 32000
	`)
	h.greet().play(`
		*OPC?
		++read 10 ->
		++read 17 -> 1
		++auto 2
		*CLS
		*OPC?
		++addr -> 1\n17
		++auto 0
		++flags 6
		*OPC? -> Send\^OK\r\n1\nRead\^OK
		++flags 0
		++srqauto 1
		*SRE 32;*ESE 32;NONSENSE
		++addr -> 96\r\n17
		++verbose
		++addr -> > \+\+addr\r\n17\r\n>.
	`)
}

func TestAR488SplitsALongLine(t *testing.T) {
	line := strings.Repeat("*CLS;", 25) + "*ESE 1\nwait 1s\n:SYST:ERR? -> "
	connect(t, "sim").play(line + `\+0,.*`)
	connect(t, "sim", ar488).play(line + "-113,.*")
}

func TestAR488LosesABurstWhileBusy(t *testing.T) {
	dropped := func(settings ...setting) float64 {
		h := connect(t, "sim", settings...)
		h.play("++read eoi\n" + strings.Repeat("*ESE 1;*CLS\n", 10) + "wait 4s")
		return float64(h.bench.State().DroppedBytes)
	}
	h := host{TB: t}
	h.near("what a Prologix drops", dropped(), 0, 0)
	h.near("what an AR488 drops", dropped(ar488), 120-64, 0)
}

func TestAR488DropsTheRestOfAHeldOffLine(t *testing.T) {
	h := connect(t, "sim-4145", ar488)
	h.play("++read_tmo_ms 100\nUS IT3 TI2;DS1,1\nwait 2s\ndead\nUS IT1 TI2;DS1,1\nwait 2s\nlive")
}

func TestAR488Pace(t *testing.T) {
	h := connect(t, "sim-4145", ar488)
	h.play(systemSweep + "SS VR1,0.5,1.011,0.001,1E-6\n" + systemMeasure)
	start := h.bench.Now()
	h.ask("DO 'ID'")
	const lastRead = 100 * time.Millisecond
	h.near("the time for 6657 bytes", (h.bench.Now().Sub(start) - lastRead).Seconds(), 0.58, 0.01)
}

func TestTwoInstrumentsAtOneAddress(t *testing.T) {
	h := connect(t, "sim", func(s *configs.Simulation) { s.MeterAddress = 17 })
	h.play("*IDN? -> HEWLETT-PACKARD,43=6C,0,.*\n++spoll 18 ->")
}

func TestOperator(t *testing.T) {
	plugIn(t, "sim", "ldd-series", ar488, faults(configs.Fault{Kind: "garbled"})).play(`
		++operator chuck 350 -> ok
		++operator chuck NaN -> error: the chuck .*
		++operator mount nobody -> error: there is no device "nobody".*
		++operator wire diod -> error: .*did you mean "diode"\?
		++operator dance -> error: .*
		++operator reset -> ok
	`)
}
