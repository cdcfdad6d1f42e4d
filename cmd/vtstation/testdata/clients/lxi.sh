# Asks the simulator who it is with lxi-tools, by VXI-11 and then on a raw socket.
# It must run in a network namespace of its own, since lxi looks for the port mapper only at port 111.
set -eu
ip link set lo up
cd "$1"
mkfifo ready
for place in "--vxi11 127.0.0.1:111" "--socket 127.0.0.1:5025"; do
	vtstation simulate $place >ready 2>/dev/null &
	trap "kill $!" EXIT
	read -r _ <ready
	[ "${place%% *}" = --socket ] && raw=--raw || raw=
	lxi scpi $raw --timeout 20 --address 127.0.0.1 '*IDN?'
	kill $!
	trap - EXIT
done
