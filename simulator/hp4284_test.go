package simulator_test

import (
	"math"
	"math/cmplx"
	"testing"
	"time"
)

const (
	meterSetup = `
		++addr 18
		*CLS;:VOLT 10MV;:FREQ 1MHZ;:FUNC:IMP CPG;:AMPL:ALC OFF
		FUNC:IMP:RANG:AUTO ON;:APER MED,1;:FORM ASC;:DISP:PAGE MEAS
		TRIG:SOUR BUS;:INIT:CONT ON
		++operator wire lcr -> ok
	` + noError
	meterValue = `[-+]\d\.\d{5}E[-+]\d\d`
)

func TestMeterSettings(t *testing.T) {
	h := connect(t, "sim")
	h.play(meterSetup + `
		*IDN?;*OPT? -> HEWLETT-PACKARD,4284A,0,REV01.20;001,0,0,0,0
		FREQ?;VOLT?;APER?;:FUNC:IMP?;:BIAS:STAT? -> \+1.00000E\+06;\+1.00000E-02;MED,\+1;CPG;0
		FREQ 700KHZ;FREQ? -> \+6.66667E\+05
		FREQ 1234;FREQ? -> \+1.22951E\+03
		VOLT 0.333;VOLT? -> \+3.30000E-01
		OUTP:HPOW ON;:BIAS:VOLT -1.2;VOLT? -> -1.20000E\+00
		dead
		BIAS:STAT ON
		live
		BIAS:VOLT 0;STAT OFF;:OUTP:HPOW OFF
		dead
	` + noError)
	for command, code := range map[string]string{
		"TRIG:CONT ON": "-113", "CORR:LOAD": "-113", "FETC:SMON:IDC?": "-113", "LIST:DCS:VOLT 1": "-113",
		"VOLT 3": "-222", "BIAS:VOLT 1": "-222", "FREQ 2MHZ": "-222", "CURR?": "-221", "CORR:LENG 2": `\+30`,
		"LIST:FREQ 20,21,22,23,24,25,26,27,28,29,30": "-108", "*RST;FETC?": "-230", "*RST;*TRG": "-211",
	} {
		h.play(command + "\nSYST:ERR? -> " + code + ",.*")
	}
	h.play("A\nB\nC\nD\nE\nF\nSYST:ERR?;ERR?;ERR?;ERR?;ERR? -> (-113,[^;]*;){4}-350,.*")
}

func TestMeterResetPutsAVoltOnTheDevice(t *testing.T) {
	h := connect(t, "sim")
	h.play(meterSetup + "*RST;:VOLT 0.01")
	h.near("the peak at 10 mV", h.bench.State().PeakVoltage, 0.01*math.Sqrt2, 1e-4)
	h.play("*RST")
	h.near("the peak after *RST", h.bench.State().PeakVoltage, math.Sqrt2, 1e-2)
}

func TestMeterTriggers(t *testing.T) {
	h := connect(t, "sim")
	h.play(meterSetup + "TRIG:IMM\n*OPC? -> 1")
	first := h.ask("FETC?")
	h.near("the length of a result", float64(len(first)), 29, 0)
	h.equal(h.ask("FETC?"), first)
	h.near("a medium reading", h.timeOf("*TRG -> "+meterValue+","+meterValue+`,\+0`), 0.18, 1e-9)
	h.play(`
		++trg
		++read eoi -> .{25},\+0
		APER LONG,4;*TRG ->
		++spoll -> 16
		++read eoi -> .{25},\+0
		APER SHOR,1;:LIST:FREQ 1E3,1E4;:DISP:PAGE LIST;*TRG -> .{25},\+0,\+0,.{25},\+0,\+0
		STAT:OPER? -> \+24
		DISP:PAGE MEAS;:MEM:DIM DBUF,2;FILL DBUF;:TRIG
		*WAI;:MEM:READ? DBUF -> .{25},\+0,\+0,\+9.90000E\+37,\+9.90000E\+37,-1,\+0
		FORM REAL,64;:FETC? -> #224.+
		FORM ASC;:VOLT 5MV;:AMPL:ALC ON;*TRG -> .{25},\+4
		++operator mount (short) -> ok
		FUNC:IMP:RANG 1000;*TRG -> \+9.90000E\+37,\+9.90000E\+37,\+1
	`)
}

func TestMeterAgreesWithTheAnalyzer(t *testing.T) {
	h := connect(t, "sim")
	h.play(flexBias + "DV 2,0,0.001")
	direct := h.numbers("TI? 2")[0] / 0.001
	h.play(meterSetup + "APER LONG")
	h.near("the conductance", h.numbers("*TRG")[1]/direct, 1, 0.005)
	h.play("FUNC:IMP GB")
	h.near("the first value of GB", h.numbers("*TRG")[0]/direct, 1, 0.005)
}

func TestCorrectionRemovesTheFixture(t *testing.T) {
	for prefix, wait := range map[string]time.Duration{
		"CORR:":                        90 * time.Second,
		"CORR:SPOT1:FREQ 1E6;STAT ON;": 2 * time.Second,
	} {
		h := connect(t, "sim")
		h.play(meterSetup + "VOLT 1\n++operator mount (open) -> ok\n" + prefix + "OPEN\nSTAT:OPER:COND? -> \\+1")
		h.sleep(wait)
		h.near("the open fixture, with the correction stored but off", h.numbers("*TRG")[0], 1.5e-12, 0.2e-12)
		h.play("CORR:OPEN:STAT ON")
		h.near("the open fixture, corrected", h.numbers("*TRG")[0], 0, 1e-15)
		h.play("++operator mount (short) -> ok\nFUNC:IMP RX\n" + prefix + "SHOR")
		h.sleep(wait)
		h.near("the shorted fixture", h.numbers("*TRG")[1], 0.63, 0.01)
		h.play("CORR:SHOR:STAT ON")
		h.near("the shorted fixture, corrected", h.numbers("*TRG")[1], 0, 1e-3)
	}
}

func TestMeterFunctionsDescribeOneImpedance(t *testing.T) {
	const omega = 2 * math.Pi * 1e6
	h := connect(t, "sim")
	h.play(flexBias + "DV 3,0,0.4\n" + meterSetup + "VOLT 1;:APER LONG;:FUNC:IMP GB")
	measured := h.numbers("*TRG")
	y := complex(measured[0], measured[1])
	z := 1 / y
	for code, want := range map[string][2]float64{
		"CPD":  {imag(y) / omega, real(y) / imag(y)},
		"LPRP": {-1 / (omega * imag(y)), 1 / real(y)},
		"CSRS": {-1 / (omega * imag(z)), real(z)},
		"LSQ":  {imag(z) / omega, imag(y) / real(y)},
		"ZTD":  {cmplx.Abs(z), cmplx.Phase(z) * 180 / math.Pi},
		"YTR":  {cmplx.Abs(y), cmplx.Phase(y)},
	} {
		got := h.numbers("FUNC:IMP " + code + ";*TRG")
		h.near("the first value of "+code, got[0]/want[0], 1, 0.01)
		h.near("the second value of "+code, got[1]/want[1], 1, 0.01)
	}
}

func TestMeterBiasIsBehindItsResistance(t *testing.T) {
	h := connect(t, "sim")
	h.play(meterSetup + `
		++operator mount (short) -> ok
		OUTP:HPOW ON;:BIAS:CURR 10MA;STAT ON;*TRG -> .*,\+1
		OUTP:DC:ISOL ON;*TRG -> .*,\+0
	`)
	h.near("the current through a short", h.bench.State().PeakCurrent, 0.01, 5e-4)
}
