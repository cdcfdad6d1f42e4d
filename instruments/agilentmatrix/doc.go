// Package agilentmatrix drives the Agilent E5250A, B2200A and B2201A switch matrices.
//
// A relay that moves under load can weld shut, and this package cannot see the sources. Its caller must have every
// one of them at zero before Connect or Halt. New and Verify move no relay.
//
// # Sources
//
// The commands are those of scattered pages of the two user's guides, of QCoDeS's B220X driver with its recorded
// session, and of SweepMe's drivers. docs/rack.md lists the assumptions. No real instrument has been tried.
package agilentmatrix
