package datafile

import (
	"strings"
	"testing"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
)

func mdmBlock(vd string) string {
	return "BEGIN_DB\n ICCAP_VAR vd " + vd + "\n\n #vg ig id\n" + rows("  {g}  1e-012  {i} ") + "END_DB\n\n"
}

const mdmHeader = `! VERSION = 6.00
BEGIN_HEADER
 ICCAP_INPUTS
  vg V B GROUND SMU2 0.001 LIN 1 -0.25 1.25 7 0.25
  vd V S GROUND SMU1 0.1 LIST 2 2 1 0.05
  vb V C GROUND SMU4 0.1 CON -0.5
 ICCAP_OUTPUTS
  id I S GROUND SMU1 B
 ICCAP_VALUES
  TYPE "1"
  TEMP " 125.000 "
  MAIN.W "2.000u"
  MAIN.L "250.0n"
  MAIN.LDRIFT1 "1E-06"
END_HEADER
`

func easyExpertRecord(voltages, currents, functions, settings, table string) string {
	return "SetupTitle, IdVg\nPrimitiveTest, I/V Sweep\n" +
		"TestParameter, Channel.IName, " + currents + "\nTestParameter, Channel.VName, " + voltages +
		"\nTestParameter, Channel.Mode, V, V, COMMON\nTestParameter, Channel.Func, " + functions + "\n" + settings +
		"MetaData, TestRecord.RecordTime, 01/02/2024 10:00:00\nAnalysisSetup, Analysis.Setup.Vector.List.Datum.Name, Vg, Id\n" +
		"Dimension1, 7, 7\nDimension2, 1, 1\n" + table
}

const secondary = "TestParameter, Measurement.Secondary.Start, 0.05\nTestParameter, Measurement.Secondary.Count, 2\nTestParameter, Measurement.Secondary.Step, 0.95\n"

// instrumentFiles each hold the test's curve at 50 mV and at 1 V. They are named by the format, and then the case.
func instrumentFiles() map[string]string {
	twice := func(pattern string) string { return rows(pattern) + rows(pattern) }
	constant := func(biases string) string {
		return easyExpertRecord("Vg, Vd, Vs", "Ig, Id, Is", "VAR1, CONST, CONST", "TestParameter, Measurement.Bias.Source, "+biases+"\n",
			"DataName, Vg, Ig, Id, absId\n"+rows("DataValue, {g}, , {i}, 1"))
	}
	return map[string]string{
		"IC-CAP .mdm": mdmHeader + mdmBlock("0.05") + mdmBlock("1"),
		"4155/4156 text: spaces": "Vds-Id\nVG= -0.25 to 1.25 in 0.25 step\nVDS= 0.05 to 1 in 0.95 step\nNO. VG ID\n V uA\n" +
			twice("{n} {g} {uA}"),
		"4155/4156 text: quoted": "\"a comment\"\n\"VG=\",-0.25,\"to\",1.25,\"in\",0.25,\"step\"\n\"VD=\",0.05,\"to\",1,\"in\",0.95,\"step\"\n" +
			"\"NO.\",\"VG\",\"ID\"\n,\"V\",\"A\"\n" + twice("{n},{g},{i}"),
		"4155/4156 text: units in cells": "\nVG= -250mV to 1.25V in 250mV step\nVD= 50.0mV to 1.00V in 950mV step\nNO. VG ID\n" +
			twice("{n} {mV}mV {uA}uA"),
		"EasyEXPERT record CSV: stepped": "\ufeff\r\n" + strings.TrimSuffix(easyExpertRecord("Vg, Vd, Vs", "Ig, Id, Is", "VAR1, VAR2, CONST", secondary,
			"DataName, Vg, Id\n"+twice("DataValue, {g}, {i}")), "\n"),
		"EasyEXPERT record CSV: records": constant("0, 0.05, 0") + constant("1, 0"),
		"EasyEXPERT record CSV: own names": easyExpertRecord("V3, V1, V2", "I3, I1, I2", "VAR1, VAR2, CONST", secondary,
			"DataName, V3, I3, I1\n"+twice("DataValue, {g}, 1e-13, {i}")),
		"EasyEXPERT record CSV: two gates": easyExpertRecord("Vtg, Vd, Vg", "Itg, Id, Ig", "VAR1, VAR2, CONST", secondary,
			"DataName, Vg, Vtg, Id\n"+twice("DataValue, 0, {g}, {i}")),
		"EasyEXPERT table CSV: application": "Setup title,\"x\"\nDevice ID,\nCount,1\nName,Gate,VgStart,VgStop,VgStep,VdStart,VdStop,VdStep\n" +
			"Value,\"SMU1:MP\tMPSMU\",-0.25,1.25,0.25,0.05,1,0.95\nName,Polarity,Lg,Temp\nValue,1,1E-06,25\nVgate,Idrain,IdrainPerWg\n" + twice("{g},{i},3"),
		"EasyEXPERT table CSV: classic": "Setup title,x\nChannel.IName,IS,ID,IG\nChannel.VName,VS,VD,VG\nChannel.Func,CONST,VAR2,VAR1\n" +
			strings.ReplaceAll(secondary, "TestParameter, ", "") + "Measurement.Bias.Source,0,0,0\nVG,ID\n" + twice("{g},{i}"),
		"PyMeasure CSV": "#Procedure: <lab.Transfer>\n#Parameters:\n#\tDelay time: 20 ms\n#\tDrain voltage: 0.05 V\n#\tMaximum gate voltage: 1.25 V\n" +
			"#Data:\nGate Voltage (V),Drain Current (A),Drain Current Std (A)\n" + rows("{g},{i},1e-13") +
			"#Procedure: <lab.Transfer>\n#Parameters:\n#\tDrain voltage: 1 V\n#Data:\nGate Voltage (V),Drain Current (A)\n" + rows("{g},{i}"),
		"tab-separated text: Keithley": utf16LE("GateV(1)\tDrainI(1)\tDrainV(1)\tGM(1)\tVT\tGateV(2)\tDrainI(2)\tDrainV(2)\r\n" +
			rowsFrom("{g}\t{i}\t0.05\t#REF\t0.4\t{g}\t{i}\t1\r", 0, 1) + rowsFrom("{g}\t{i}\t0.05\t1e-6\t\t{g}\t{i}\t1\r", 1, 7)),
	}
}

func TestInstrumentFormats(t *testing.T) {
	for name, text := range instrumentFiles() {
		t.Run(name, func(t *testing.T) {
			file := parse(t, text, Options{})
			wantCurves(t, file, 0.05, 1)
			if format, _, _ := strings.Cut(name, ":"); file.Input.Format != format {
				t.Errorf("format %q", file.Input.Format)
			}
		})
	}
}

func TestMDMHeader(t *testing.T) {
	c := parse(t, mdmHeader+mdmBlock("1"), Options{}).Curves[0]
	if c.Temperature != 398.15 || c.Width != 2e-6 || c.Length != 250e-9 || c.VB[0] != -0.5 || c.Polarity != extract.NChannel {
		t.Errorf("%+v", c)
	}
	_, err := Parse("a.mdm", []byte(mdmHeader+mdmBlock("1")+strings.Replace(mdmBlock("2"), "ICCAP_VAR", "!", 1)), Options{})
	wantError(t, err, "varies VD")
	cut, _, _ := strings.Cut(mdmHeader+mdmBlock("1"), "5 \nEND_DB")
	file := parse(t, cut, Options{})
	wantNote(t, file.Diagnostics.Messages(diagnostic.Warning), "cut short")
	if got := len(file.Curves[0].ID); got != 6 {
		t.Errorf("%d points, want the damaged one left out", got)
	}
}

func TestSteppedVoltageIsRebuilt(t *testing.T) {
	header := "c\nVG= -0.25 to 1.25 in 0.25 step\nVD= 1 to 3 in 1 step\nVG ID\n"
	sweep := rows("{g} {i}")
	loop := sweep + backwards(sweep)
	if curves := parse(t, header+loop+loop+loop, Options{}).Curves; len(curves) != 3 || len(curves[1].VG) != 14 || curves[2].VD[0] != 3 {
		t.Errorf("double sweeps gave %+v", curves)
	}
	aborted := parse(t, header+sweep+sweep, Options{})
	wantCurves(t, aborted, 1, 2)
	wantNote(t, aborted.Diagnostics.Messages(diagnostic.Warning), "3 steps of VD, but there are 2 sweeps")
	_, err := Parse("data.txt", []byte(header+strings.Repeat(sweep, 4)), Options{})
	wantError(t, err, "4 sweeps", "--vds")
	wantCurves(t, parse(t, header+strings.Repeat(sweep, 4), Options{VDS: biases(4, 3, 2, 1)}), 4, 3, 2, 1)
}
