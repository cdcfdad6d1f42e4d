package simulator_test

import (
	"slices"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator"
)

// These tests hold the simulator to pages of the 4155C/4156C SCPI Command Reference, and to what outside clients send.

// heldOff sets up a stress of 1 s in which the gate comes on before the drain.
const heldOff = `
	:PAGE:STR:ALL:DIS;:PAGE:STR:SMU1:MODE COMM
	:PAGE:STR:SMU3:MODE V;FUNC NSYN;:PAGE:STR:SET:CONS:SMU3 1
	:PAGE:STR:CDEF:SMU2:MODE V;FUNC SYNC;:PAGE:STR:SET:CONS:SMU2 1
	:PAGE:STR:SET:DUR 1;FILT ON
` + noError

func TestStateAfterReset(t *testing.T) {
	connect(t, "sim").play(`
		:SYST:LFR 60HZ;:CAL:AUTO ON;:DISP OFF;:PAGE:STR:ALL:DIS;*RST
		:SYST:LFR?;:CAL:AUTO?;:DISP?;*OPT? -> \+6.000000E\+001;0;1;0,0,0,0
		:PAGE:STR:SMU1:MODE?;FUNC?;NAME? -> COMM;NSYN;V1
		:PAGE:STR:SMU4:MODE?;FUNC?;DIS;FUNC? -> V;SYNC;DIS
		:PAGE:STR:VSU1:MODE?;FUNC?;NAME? -> V;NSYN;VSU1
		:PAGE:STR:SET:FILT?;SST?;MODE?;HTIM?;DUR? -> 0;OFF;DUR;.0.000000E.000;.1.000000E-003
		:PAGE:MEAS:OSEQ:MODE?;OSEQ? -> SIM;SMU1,SMU2,SMU3,SMU4,VSU1,VSU2
		:PAGE:CHAN:SMU1:SRES 0OHM;SRES? -> .0.000000E.000
		:PAGE:MEAS:MSET:ITIM:LONG:NPLC? -> .1.600000E.001
	` + noError + ":SYST:LFR 55;ERR? -> -224,.*")
}

func TestOutputSequence(t *testing.T) {
	connect(t, "sim").play(gateSweep + `
		:PAGE:MEAS:VAR1:STAR 0.5
	` + measure + `
		order drain gate gate gate drain
		:PAGE:MEAS:OSEQ:OSEQ 'SMU4',SMU3;OSEQ? -> SMU4,SMU3,SMU1,SMU2,VSU1,VSU2
	` + measure + `
		order gate drain gate drain gate
		:PAGE:MEAS:OSEQ:OSEQ SMU1,SMU1;:SYST:ERR? -> -224,.*
		:PAGE:MEAS:OSEQ:OSEQ DEF;OSEQ? -> SMU1,SMU2,.*
	`)
}

func TestStressKeepsItsOwnTime(t *testing.T) {
	connect(t, "sim").play(heldOff + `
		:PAGE:STR:SET:HTIM 2;DUR 10;:PAGE:STR:FORC;*TRG
		wait 1s
		order gate
		wait 5s
		order drain
		:PAGE:STR:FORC:STAT?;:STAT:OPER:COND? -> .4.0\d+E.000,.4.0\d+E.001;\+512
		*TRG;:SYST:ERR? -> -213,.*
		:PAGE:SCON:STAN 0;:SYST:ERR? -> -221,.*
		wait 10s
		:PAGE:STR:FORC:STAT? -> .1.000000E.001,.1.000000E.002
		++trg
		wait 5s
		:PAGE:SCON:STOP;:PAGE:STR:FORC:ACC? -> .1.30\d+E.001
		:PAGE:STR:FORC:STAT RES;ACC RES;STAT?;ACC? -> .0.0+E.000,.0.0+E.000;.0.0+E.000
	` + noError)
}

func TestSynchronousSourcesLastTheDuration(t *testing.T) {
	h := connect(t, "sim")
	var moves []time.Time
	h.bench.Observe(func(c simulator.Change) { moves = append(moves, c.Time) })
	h.play(":PAGE:STR:SET:CONS:SMU2 1;SMU3 1;:PAGE:SCON:STR\ndead")
	if len(moves) != 4 || !moves[1].Equal(moves[0]) || moves[3].Sub(moves[0]) != time.Millisecond {
		t.Errorf("in a stress of 1 ms, the sources moved at %v", moves)
	}
}

func TestStressNoticesCompliance(t *testing.T) {
	const limited = heldOff + ":PAGE:STR:SET:CONS:SMU2:COMP 1E-6\n"
	connect(t, "sim").play(heldOff + ":PAGE:STR:SET:SST COMP;:PAGE:SCON:STR\nlive\n:STAT:MEAS? -> \\+0")
	connect(t, "sim").play(limited + ":PAGE:SCON:STR\nlive\n:STAT:MEAS? -> \\+8")
	connect(t, "sim").play(limited + ":PAGE:STR:SET:SST COMP;:PAGE:SCON:STR\ndead")
	connect(t, "sim", faults(configs.Fault{Kind: "oscillation", Time: 5})).play(heldOff + `
		:PAGE:STR:SET:DUR 100;SST ABN;:PAGE:SCON:STR
		live
		wait 5s
		dead
		:STAT:MEAS? -> \+2
	`)
}

func TestFormsOfOutsideClients(t *testing.T) {
	connect(t, "sim").play(flexBias + `
		TI 2,0
		TV 2,0
		RMD? -> 000BI.{13}
		RMD? -> 000BV.{13}
		US
		WV 3,1,0,0,1,3,1E-6
		MM 2,3
		CN 3
		XE
		*STB? -> \+2
		wait 5s
		*STB? -> \+0
		NUB? -> 3
	` + noError + `
		++addr 18
		DISP:LINE? -> ""
		DISP:LINE "a ""b""";LINE? -> "a ""b"""
	` + noError)
	connect(t, "sim-4145").play("DE,CH2,'VDS','IDS',1,3;\n++spoll -> 0\n*RST\n++spoll -> 66")
}

func TestDeviationInPercent(t *testing.T) {
	h := connect(t, "sim")
	h.play(meterSetup + "VOLT 1")
	plain := h.numbers("*TRG")[0]
	h.play("FUNC:DEV1:MODE PERC;REF 1E-12")
	h.near("the deviation", h.numbers("*TRG")[0], 100*(plain/1e-12-1), 0.1)
}

func TestRemoteAndLocal(t *testing.T) {
	h := connect(t, "sim", ar488)
	for _, step := range []struct {
		script string
		want   []string
	}{
		{"*CLS\n++addr 18\n*CLS", []string{"analyzer", "lcr"}},
		{"++loc\n++mode -> 1", []string{"analyzer"}},
		{"++mode 1", nil},
	} {
		h.play(step.script)
		if got := h.bench.State().InRemote; !slices.Equal(got, step.want) {
			t.Errorf("after %q, %v are in remote", step.script, got)
		}
	}
	h.near("the drops of REN", float64(h.bench.State().RemoteDrops), 1, 0)
}
