// Package hp4284 drives an HP 4284A LCR meter.
//
// It never sends *RST, which puts 1 V rms on the device: every setting is sent explicitly, the signal
// level first.
//
// # Sources
//
// Comments cite these by the names in capitals. A figure with no source is marked as assumed,
// and docs/bench.md lists the assumptions. No real instrument has been tried.
//
//   - SHEET is the 4284A data sheet.
//   - MANUAL is the operation manual, of which pages 107, 119 and 120 were seen, and no chapter on remote control.
//   - DRIVERS are public programs, from which all the commands come: Tinyblack/Agilent_4284A_Matlab, which
//     transcribes the manual's list of commands, SatokiOgiso/Agilent4284A, SiLab-Bonn/basil,
//     SweepMe/instrument-drivers and PyMeasure.
package hp4284
