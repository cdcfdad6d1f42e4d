// Package agilent4156 drives an Agilent 4156C parameter analyzer, and its sisters the 4156B, 4155C and 4155B.
//
// Sweeps and stress use its SCPI language, in which the instrument ends them itself. A held bias and
// spot readings use FLEX, because SCPI drops the bias between runs. The language changes only while
// every output is zero.
//
// # Sources
//
// Comments cite these by the names in capitals. A figure with no source is marked as assumed,
// and docs/bench.md lists the assumptions. No real instrument has been tried.
//
//   - REFERENCE is the Agilent 4155C/4156C SCPI Command Reference, edition 3. Pages are counted in the PDF file.
//   - GUIDE is the 4155C/4156C User's Guide, volume 2, edition 6, of which single pages were seen.
//   - SHEET is the 4155C/4156C data sheet, pages 2 and 3.
//   - DRIVERS are public programs for the instrument. The FLEX reference was not available, so all FLEX is from
//     SweepMe/instrument-drivers, fp4code/tclstuff, Zeeebra/HP-Keithley-Instrument-Modules and
//     Lukaspy/ogt-paramctl, which holds replies captured from a real 4155B.
package agilent4156
