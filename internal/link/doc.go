// Package link holds what the ways of reaching an instrument share: ports, locks, bounded calls and the transcript.
//
// Every link makes the same promises. No call waits more than a few seconds. A failed exchange taints the link,
// and the next call first makes sure that no old reply can pass for a new one. A lost port is opened again.
// No message to an instrument is repeated, since only a driver knows what is safe to repeat.
package link
