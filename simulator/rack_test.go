package simulator_test

import (
	"math"
	"testing"
)

func TestTheMatrixCountsWhatWouldHarmIt(t *testing.T) {
	h := plugIn(t, "sim-rack", "card-350nm").greet()
	h.play(`
		++addr 22
		:CLOS (@101,402,303,204)
		:CLOS:CARD? 0 -> \(@00101,00204,00303,00402\)
		:OPEN? (@00101:00102) -> 0,1
		:CLOS (@10101)
		:SYST:ERR? -> \+2000,.*
		++addr 17
		US
		CN
		DV 3,0,1
		++addr 22
		:CLOS (@104)
	`)
	if s := h.bench.State(); s.HotSwitches != 1 || s.Collisions != 1 || s.ClosedRelays != 5 {
		t.Errorf("got %+v", s)
	}
}

func TestTheMatrixSelectsADeviceAndAddsItsResistance(t *testing.T) {
	resistance := func(station, relays string) float64 {
		h := plugIn(t, station, "ldd-series").greet()
		h.play("++addr 22\n:CLOS (@101,402,303," + relays + ")\n++addr 12\nSETP 1,300.15;RANGE 1,3\nwait 10m\n" +
			"++addr 17\nUS\nCN\nDV 1,0,0,0.01\nDV 4,0,0\nDV 3,0,3,1E-6\nDV 2,0,0.1,0.01")
		return 0.1 / h.numbers("TI? 2")[0]
	}
	bare, routed := resistance("sim", "204"), resistance("sim-rack", "204")
	if longer := resistance("sim-rack", "210"); math.Abs(routed-bare-2) > 0.3 || longer < 10*routed {
		t.Errorf("%g Ω bare, %g Ω through the matrix, and %g Ω for the longest device", bare, routed, longer)
	}
}

func TestTheChuckLagsOvershootsAndCutsOut(t *testing.T) {
	h := plugIn(t, "sim-rack", "card-350nm").greet()
	h.play(`
		++addr 12
		SETP 1,350;:KRDG? A;*ESR? -> \+263\.1\d\d;\+128
		NOSUCH 1;*ESR? -> \+32
		RANGE 1,3
		wait 5s
		KRDG? A -> \+2[78].*
		wait 5m
		CRDG? A -> \+76\.8.*
		TLIMIT A,360;SETP 1,370
		wait 1m
		RANGE? 1 -> 0
	`)
	if peak := h.bench.State().PeakTemperature; peak < 360 || peak > 361 {
		t.Errorf("the chuck reached %g K", peak)
	}
}
