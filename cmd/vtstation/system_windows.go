package main

import "os"

// Closing the console, logging off and shutting down all arrive as SIGTERM, and nothing suspends a program.
var otherFatalSignals []os.Signal

func refuseSuspension() {}

// terminalPath reaches the user even if standard error does not.
const terminalPath = "CONOUT$"
