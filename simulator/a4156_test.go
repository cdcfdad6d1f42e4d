package simulator_test

import (
	"encoding/binary"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/configs"
)

const (
	noError = `:SYST:ERR? -> \+0,"No error"` + "\n"

	// gateSweep sets up three points from 0 to 1 V at a drain voltage of 50 mV.
	gateSweep = `
		*RST;*CLS;:PAGE:CHAN:ALL:DIS;:PAGE:CHAN:MODE SWE
		:PAGE:CHAN:SMU1:VNAM 'VS';INAM 'IS';MODE COMM;FUNC CONS
		:PAGE:CHAN:SMU2:VNAM 'VD';INAM 'ID';MODE V;FUNC CONS
		:PAGE:CHAN:SMU3:VNAM 'VG';INAM 'IG';MODE V;FUNC VAR1
		:PAGE:CHAN:SMU4:VNAM 'VB';INAM 'IB';MODE COMM;FUNC CONS
		:PAGE:MEAS:VAR1:STAR 0;STOP 1;STEP 0.5;COMP 1E-6
		:PAGE:MEAS:CONS:SMU2 0.05;SMU2:COMP 0.01
		:PAGE:MEAS:MSET:ITIM MED
		:PAGE:DISP:MODE LIST;LIST:DEL:ALL;:PAGE:DISP:LIST 'VG','ID'
	` + noError

	measure = ":PAGE:SCON:SING\n*OPC? -> 1\n" + noError

	gateStress = `
		:PAGE:STR:SMU3:MODE V;FUNC SYNC
		:PAGE:STR:SET:CONS:SMU3 3;SMU3:COMP 1E-3
		:PAGE:STR:SMU1:MODE COMM;:PAGE:STR:SMU2:MODE COMM;:PAGE:STR:SMU4:MODE COMM
		:PAGE:STR:SET:DUR 100
	`
)

func TestSCPIGrammar(t *testing.T) {
	h := connect(t, "sim")
	h.equal(h.ask("*IDN?"), "HEWLETT-PACKARD,4156C,0,03.04:04.05:01.00\n")
	h.play(`
		page:channels:cdefinition:smu3:function? -> VAR1
		:PAGE:MEASURE:SWEEP:VAR1:START 0.25;*CLS;STOP MAX;MODE DOUBLE;
		PAGE:MEAS:VAR1:STAR?;STOP?;MODE?;SPAC? -> \+2.500000E-001;\+1.000000E\+002;DOUB;LIN
		:PAGE:MEAS:HTIM? MAX;:PAGE:MEAS:VAR2:POIN? -> \+6.553500E\+002;\+5
		:PAGE:MEAS:MSET:SMU3:RANG:MODE?;:PAGE:MEAS:MSET:SMU3:RANG? -> LIM;\+1.000000E-009
		:PAGE:CHAN:SMU4:DIS;FUNC? -> DIS
		:PAGE:DISP:DVAR? ->
		CMD? -> \+0
	` + noError)
}

func TestSCPIErrors(t *testing.T) {
	h := connect(t, "sim")
	h.play("*ESR? -> .128")
	for command, want := range map[string]string{
		":PAGE:MEASU:DEL 1":                   "-113,.*;.32",
		"OUTP OFF":                            "-113,.*;.32",
		":PAGE:SCON:CONT":                     "-113,.*;.32",
		":PAGE:MEAS:DEL 1;VAR1:STAR 0;HTIM 1": "-113,.*;.32",
		":PAGE:MEAS:D&L 1":                    "-101,.*;.32",
		":PAGE:CHAN:SMU1:VNAM 'VS":            "-102,.*;.32",
		":PAGE:MEAS:DEL,1":                    "-103,.*;.32",
		":PAGE:MEAS:DEL 'x'":                  "-104,.*;.32",
		":PAGE:MEAS:DEL 1,2":                  "-108,.*;.32",
		":PAGE:MEAS:DEL":                      "-109,.*;.32",
		":PAGE:CHAN:MODE 1":                   "-128,.*;.32",
		":PAGE:MEAS:CONS:SMU1:COMP 0.1":       "-221,.*;.16",
		":PAGE:MEAS:VARD:RAT 1":               "-221,.*;.16",
		":PAGE:MEAS:DEL 66":                   "-222,.*;.16",
		":PAGE:CHAN:SMU1:VNAM 'TOOLONG'":      "-224,.*;.16",
		":PAGE:DISP:LIST 'v1'":                `\+12,"Syntax error. Unknown variable name.";.8`,
		"*IDN?":                               "-410,.*;.4",
		"++read eoi\nwait 3s":                 "-420,.*;.4",
	} {
		h.play(command + "\n:SYST:ERR?;*ESR? -> " + want + "\n" + noError)
	}
}

func TestSCPISweep(t *testing.T) {
	h := connect(t, "sim")
	h.play(gateSweep + `
		*ESE 1;*SRE 32;:PAGE:SCON:SING;*OPC
		live
		++spoll -> 0
		:PAGE:SCON:STAT?;:STAT:OPER:COND? -> MEAS;\+24
		*OPC? -> 1
		dead
		++srq -> 1
		++spoll -> 96
		++spoll -> 32
		:PAGE:SCON:STAT? -> IDLE
		:DATA? 'VG' -> \+0.000000E\+000,\+5.000000E-001,\+1.000000E\+000
		:DATA? ID -> [-+]\d.\d{6}E-01\d,\+\d.\d{6}E-006,\+\d.\d{6}E-005
		:DATA:STAT? 'ID' -> \+0,\+0,\+0
		:DATA? 'IG' -> \+9.91E\+307,\+9.91E\+307,\+9.91E\+307
		:FORM:DATA REAL,64
	`)
	block := h.ask(":DATA? 'VG'")
	h.equal(block[:4], "#224")
	h.near("the last value", math.Float64frombits(binary.BigEndian.Uint64([]byte(block[20:]))), 1, 0)
	h.near("the peak voltage", h.bench.State().PeakVoltage, 1, 1e-3)
}

func TestSCPISweepShapes(t *testing.T) {
	for name, c := range map[string]struct{ setup, name, want string }{
		"double":    {":PAGE:MEAS:VAR1:MODE DOUB", "VG", `.0.0\S+,.5.0\S+,.1.0\S+,.1.0\S+,.5.0\S+,.0.000000E.000`},
		"falling":   {":PAGE:MEAS:VAR1:STAR 1;STOP 0.4;STEP 0.4", "VG", `.1.000000E.000,.6.000000E-001`},
		"quantised": {":PAGE:MEAS:VAR1:STAR 0.01293;STOP 3;STEP 2.5", "VG", `.1.300000E-002,.2.513000E.000`},
		"logarithmic": {
			":PAGE:MEAS:VAR1:STAR 0.1;STOP 0.16;SPAC L10",
			"VG", `.1.000000E-001,.1.259000E-001,.1.585000E-001`,
		},
		"synchronous": {
			":PAGE:CHAN:SMU2:FUNC VARD;:PAGE:MEAS:VARD:RAT 0.8;OFFS 0.1;COMP 0.01",
			"VD", `.1.000000E-001,.5.000000E-001,.9.000000E-001`,
		},
		"stepped": {
			":PAGE:CHAN:SMU2:FUNC VAR2;:PAGE:MEAS:VAR2:STAR 0.1;STEP 0.1;POIN 2;COMP 0.01",
			"VD", `(.1.000000E-001,){3}(.2.000000E-001,?){3}`,
		},
		"fixed range":  {":PAGE:MEAS:MSET:SMU2:RANG 1E-5;RANG:MODE FIX", "ID", `\S+E-006,\+9.91E\+307`},
		"stop at once": {":PAGE:MEAS:CONS:SMU2:COMP 1E-8;:PAGE:MEAS:SST COMP", "ID", `\S+,\S+E-00[89],\+9.91E\+307`},
	} {
		t.Run(name, func(t *testing.T) {
			connect(t, "sim").play(gateSweep + c.setup + "\n" + measure + ":DATA? '" + c.name + "' -> " + c.want)
		})
	}
}

func TestSCPICompliance(t *testing.T) {
	h := connect(t, "sim")
	h.play(gateSweep + ":PAGE:MEAS:CONS:SMU2:COMP 1E-5;:PAGE:DISP:LIST 'IG';:STAT:MEAS:ENAB 8\n" + measure + `
		:DATA:STAT? 'ID';:DATA:STAT? 'IG' -> \+0,\+0,\+128;\+0,\+0,\+64
		++spoll -> 2
		:STAT:MEAS? -> \+8
	`)
	h.near("the limited current", h.numbers(":DATA? 'ID'")[2], 1e-5, 2e-8)
}

func TestSCPIRefusesAtTheTrigger(t *testing.T) {
	h := connect(t, "sim", faults(configs.Fault{Kind: "interlock"}))
	for _, setup := range []string{
		":PAGE:MEAS:VAR1:STEP 0.0005",
		":PAGE:MEAS:VAR1:STEP 0",
		":PAGE:MEAS:VAR1:SPAC L10",
		":PAGE:MEAS:VAR1:STOP 30;COMP 0.1",
		":PAGE:MEAS:VAR1:STOP 41",
		":PAGE:CHAN:SMU2:FUNC VAR1",
		":PAGE:CHAN:SMU2:FUNC VARD",
		":PAGE:CHAN:SMU1:MODE V",
		":PAGE:CHAN:SMU1:VNAM 'VG'",
		":PAGE:CHAN:SMU1:FUNC VAR2",
		":PAGE:CHAN:MODE SAMP",
		":PAGE:DISP:LIST:DEL:ALL",
		":PAGE:CHAN:SMU2:FUNC VAR2;:PAGE:MEAS:VAR2:POIN 100;COMP 0.01;:PAGE:MEAS:VAR1:STEP 0.005",
	} {
		h.play(gateSweep + setup + "\n" + noError + ":PAGE:SCON:SING;STAT?;:SYST:ERR? -> IDLE;-221,.*")
	}
	h.near("the peak voltage", h.bench.State().PeakVoltage, 0, 1e-6)
}

func TestSCPIStopMidSweep(t *testing.T) {
	h := connect(t, "sim")
	h.play(gateSweep + `
		:PAGE:MEAS:DEL 10;:PAGE:SCON:SING;*OPC?
		wait 15s
		:PAGE:SCON:STOP
		live
		++clr
		live
		:PAGE:SCON:STOP
		dead
		:DATA? 'VG' -> \+0.000000E\+000,\+9.91E\+307,\+9.91E\+307
	`)
	h.near("the peak voltage", h.bench.State().PeakVoltage, 0.5, 1e-3)
	h.near("the time spent measuring", h.bench.State().InstrumentTime.Seconds(), 15.2, 0.1)
}

func TestSourcesComeOnInOrder(t *testing.T) {
	// SMU1 draws its current while the gate is still at zero, so it runs to its compliance or opens the bulk diode.
	h := connect(t, "sim")
	h.play(gateSweep + `
		:PAGE:CHAN:MODE SAMP;SMU1:MODE I;:PAGE:CHAN:SMU3:FUNC CONS
		:PAGE:MEAS:SAMP:CONS:SMU1 -1E-6;SMU2 1;SMU3 1;SMU1:COMP 2;:PAGE:MEAS:SAMP:CONS:SMU2:COMP 1E-3
		:PAGE:MEAS:OSEQ:MODE SEQ
		:PAGE:MEAS:SAMP:IINT 0.1;POIN 3;HTIM 0.5;PER:AUTO ON
		:PAGE:DISP:LIST:DEL:ALL;:PAGE:DISP:LIST 'VS'
	` + measure + `:DATA? '@TIME' -> \+5.000000E-001,\+6.000000E-001,\+7.000000E-001`)
	h.near("the source voltage", h.numbers(":DATA? 'VS'")[0], 0.37, 0.1)
	if peak := h.bench.State().PeakVoltage; peak < 1.001 {
		t.Errorf("the peak is %g V, as if the sources had come on together", peak)
	}
}

func TestSamplingThinsItsData(t *testing.T) {
	connect(t, "sim").play(gateSweep + `
		:PAGE:CHAN:MODE SAMP;SMU3:FUNC CONS
		:PAGE:MEAS:SAMP:CONS:SMU2:COMP 1E-3;:PAGE:MEAS:SAMP:IINT 1;POIN 4;PER 10;:PAGE:SCON:SING
		wait 12s
		:DATA? '@TIME' -> .0.000000E.000,.4.000000E.000,.8.000000E.000,.9.91E.307
	`)
}

func TestSCPIStressAndStandby(t *testing.T) {
	connect(t, "sim").play(gateSweep + gateStress + `
		:PAGE:SCON:STR
		wait 99s
		live
		:PAGE:SCON:STAT? -> STR
		wait 1s
		dead
		:PAGE:STR:SET:DUR 0;:PAGE:SCON:STR
		wait 9000h
		live
		:PAGE:SCON:STOP
		dead
		:PAGE:CHAN:SMU2:STAN ON;:PAGE:SCON:STAN 1
	` + measure + `
		:PAGE:SCON:STOP;STAT? -> STAN
		live
		:PAGE:SCON:STAN 0;STAT? -> IDLE
		dead
	`)
}

func TestStressAgesTheDevice(t *testing.T) {
	after := func(script string) float64 {
		h := plugIn(t, "sim", "ageing-350nm").greet()
		h.play(gateSweep + gateStress + script + "\nwait 100s\n*OPC? -> 1\n" + measure)
		return h.numbers(":DATA? 'ID'")[1]
	}
	if rested, stressed := after(""), after(":PAGE:SCON:STR"); stressed > 0.99*rested {
		t.Errorf("the current is %g A after stress and %g A after rest", stressed, rested)
	}
}

func TestTheSameWorkCostsTheSameInBothLanguages(t *testing.T) {
	const currents = ":DATA? 'ID'"
	scpi, flex := connect(t, "sim"), connect(t, "sim")
	scpi.play(gateSweep + ":PAGE:MEAS:VAR1:STEP 0.05")
	flex.play(flexBias + "FMT 1\nWV 3,1,0,0,1,21,1E-6\nMM 2,2")
	// SCPI also switches three constant sources on and off, at 1 ms each.
	sweep := flex.timeOf("XE\n*OPC? -> 1")
	scpi.near("the SCPI sweep", scpi.timeOf(measure), sweep+0.006, 1e-9)
	scpi.near("the last current", scpi.numbers(currents)[20], flex.numbers("RMD?")[20], 1e-7)
	// Set 1 ms, settle 3 ms, and one line cycle twice.
	flex.near("a spot reading", flex.timeOf("DV 3,0,0.99\nTI? 2 -> .*"), 0.044, 1e-9)
	flex.near("a long reading", flex.timeOf("SLI 3\nTI? 2 -> .*"), 0.643, 1e-9)
	flex.play("DV 3,0,0\nSLI 2\nTI? 2,11 -> .*")
	flex.near("a reading on the 1 nA range", flex.timeOf("TI? 2,11 -> .*"), 0.2, 1e-9)
}

func TestNoiseFollowsRangeAndIntegration(t *testing.T) {
	h := connect(t, "sim")
	scatter := func(setup string) (relative, absolute float64) {
		h.play(flexBias + "FMT 2\nMT 0,0.01,300\nMM 10,2\n" + setup + "\nXE")
		h.sleep(10 * time.Minute)
		mean, deviation := stat.MeanStdDev(h.numbers("RMD?"), nil)
		return deviation / mean, deviation
	}
	medium, _ := scatter("")
	short, _ := scatter("SLI 1")
	long, _ := scatter("SLI 3")
	_, floor := scatter("DV 3,0,0")
	h.near("the noise at medium integration", medium, 3e-4, 1.2e-4)
	h.near("short over medium", short/medium, 5.6, 1)
	h.near("long over medium", long/medium, 0.25, 0.05)
	h.near("the floor", floor, 30e-15, 6e-15)
}

func TestCalibrationErrors(t *testing.T) {
	exact, wrong := connect(t, "sim"), connect(t, "sim", func(s *configs.Simulation) {
		s.Calibration = []configs.Calibration{{Unit: "SMU2", VoltageOffset: 0.01, CurrentGain: 0.02}}
	})
	exact.play(flexBias + "DV 2,0,0.06")
	wrong.play(flexBias)
	wrong.near("the current's ratio", wrong.numbers("TI? 2")[0]/exact.numbers("TI? 2")[0], 1.02, 1e-3)
}

func TestCompatibleLanguage(t *testing.T) {
	connect(t, "sim").play(`
		:SYST:LANG COMP
		CMD? -> \+2
		*IDN? ->
		US DV2,0,0.05,0.01;TI2 -> NBI[-+]\d.\d{6}E[-+]\d{3}
		*RST
		dead
		CMD? -> \+0
	`)
}
