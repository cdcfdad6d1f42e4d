/*
 * A stand-in for a VISA library and for linux-gpib, for tests. It has one board, whose bus is that of
 * "vtstation simulate --listen 127.0.0.1:PORT". The variable STANDIN_PORT gives the port.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <winsock2.h>
#else
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <unistd.h>
#define closesocket close
#endif

enum { END_MARK = 4, ESCAPE = 27, ADDRESSES = 31, MANAGER = 100 };
enum outcome { DONE, ENDED, TIMED_OUT, LOST };

static int adapter = -1;
static char version[256];
static char input[1 << 18];
static size_t input_size;
static int for_operator;        /* the input holds the operator's answer */
static unsigned limit[ADDRESSES]; /* in milliseconds; zero for an address that is not open */

/* Sends lines to the adapter and then ++ver, and keeps what comes before the version. */
static enum outcome exchange(const char *lines)
{
	char text[4096];
	size_t fence = strlen(version);
	send(adapter, text, snprintf(text, sizeof text, "%s++ver\n", lines), 0);
	for (input_size = 0;;) {
		int n = recv(adapter, input + input_size, sizeof input - input_size, 0);
		if (n <= 0)
			return LOST;
		input_size += n;
		if (input[input_size - 1] != '\n' || input_size < fence + 2)
			continue;
		if (memcmp(input + input_size - fence - 2, version, fence) == 0) {
			input_size -= fence + 2;
			return DONE;
		}
	}
}

static enum outcome connect_adapter(void)
{
	const char *port = getenv("STANDIN_PORT");
	struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port ? atoi(port) : 0)};
	int on = 1;
#ifdef _WIN32
	WSADATA unused;
	WSAStartup(MAKEWORD(2, 2), &unused);
#endif
	if (adapter >= 0)
		return DONE;
	address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	adapter = socket(AF_INET, SOCK_STREAM, 0);
	setsockopt(adapter, IPPROTO_TCP, TCP_NODELAY, (const char *)&on, sizeof on);
	version[0] = 0;
	if (!port || connect(adapter, (struct sockaddr *)&address, sizeof address) != 0 ||
	    exchange("++savecfg 0\n++eos 3\n++eoi 1\n++eot_char 4\n++eot_enable 1\n") != DONE) {
		closesocket(adapter);
		adapter = -1;
		return LOST;
	}
	snprintf(version, sizeof version, "%.*s", (int)input_size, input);
	return DONE;
}

/* Sends one line for the instrument at an address. */
static enum outcome address_line(unsigned address, const char *line)
{
	char text[3072];
	snprintf(text, sizeof text, "++addr %u\n++read_tmo_ms %u\n%s\n", address, limit[address], line);
	return exchange(text);
}

static enum outcome bus_write(unsigned address, const char *data, size_t size)
{
	char line[2100];
	size_t n = 0;
	for_operator = size > 10 && memcmp(data, "++operator", 10) == 0;
	for (size_t i = 0; i < size && n < sizeof line - 2; i++) {
		if (!for_operator && strchr("+\r\n\033", data[i]))
			line[n++] = ESCAPE;
		line[n++] = data[i];
	}
	line[n] = 0;
	return address_line(address, line);
}

static enum outcome bus_read(unsigned address, char *data, size_t size, size_t *count)
{
	enum outcome outcome = for_operator ? ENDED : address_line(address, "++read eoi");
	for_operator = 0;
	if (outcome == DONE)
		outcome = input_size > 0 && input[input_size - 1] == END_MARK ? (input_size--, ENDED) : TIMED_OUT;
	*count = input_size < size ? input_size : size;
	memcpy(data, input, *count);
	return outcome;
}

static enum outcome bus_poll(unsigned address, int *status)
{
	if (address_line(address, "++spoll") == LOST)
		return LOST;
	input[input_size] = 0;
	*status = atoi(input);
	return input_size > 0 ? DONE : TIMED_OUT;
}

/* VISA. A session is its instrument's address. */

static const uint32_t NOT_FOUND = 0xBFFF0011, NO_ATTRIBUTE = 0xBFFF001D;
static const uint32_t visa_status[] = {[TIMED_OUT] = 0xBFFF0015, [LOST] = 0xBFFF00A6};

int32_t viOpenDefaultRM(uint32_t *manager)
{
	*manager = MANAGER;
	return visa_status[connect_adapter()];
}

int32_t viOpen(uint32_t manager, const char *name, uint32_t mode, uint32_t wait, uint32_t *session)
{
	if (manager != MANAGER || sscanf(name, "GPIB0::%u::INSTR", session) != 1 || *session >= ADDRESSES)
		return NOT_FOUND;
	limit[*session] = 2000;
	return 0;
}

int32_t viClose(uint32_t session)
{
	if (session == MANAGER) {
		closesocket(adapter);
		adapter = -1;
	}
	return 0;
}

int32_t viGetAttribute(uint32_t session, uint32_t attribute, char *value)
{
	if (attribute != 0xBFFF0174)
		return NO_ATTRIBUTE;
	snprintf(value, 256, "a stand-in for %.200s", version);
	return 0;
}

int32_t viSetAttribute(uint32_t session, uint32_t attribute, uintptr_t value)
{
	if (attribute == 0x3FFF001A)
		limit[session] = value;
	return 0;
}

int32_t viWrite(uint32_t session, const char *data, uint32_t size, uint32_t *count)
{
	*count = size;
	return visa_status[bus_write(session, data, size)];
}

int32_t viRead(uint32_t session, char *data, uint32_t size, uint32_t *count)
{
	size_t n;
	enum outcome outcome = bus_read(session, data, size, &n);
	*count = n;
	return visa_status[outcome];
}

int32_t viReadSTB(uint32_t session, uint16_t *status)
{
	int value = 0;
	enum outcome outcome = bus_poll(session, &value);
	*status = value;
	return visa_status[outcome];
}

int32_t viClear(uint32_t session) { return visa_status[address_line(session, "++clr")]; }

int32_t viGpibControlREN(uint32_t session, uint16_t mode)
{
	return mode == 6 ? visa_status[address_line(session, "++loc")] : 0;
}

/* linux-gpib. A descriptor is its instrument's address. Errors and counts belong to the thread, as in the library. */

static __thread int last_error, last_count;

static int ib_status(enum outcome outcome)
{
	static const int statuses[] = {[DONE] = 0x100, [ENDED] = 0x2100, [TIMED_OUT] = 0xC100, [LOST] = 0x8000};
	last_error = outcome == TIMED_OUT ? 6 : 0;
	return statuses[outcome];
}

int ThreadIberr(void) { return last_error; }

int ThreadIbcnt(void) { return last_count; }

void ibvers(char **text)
{
	connect_adapter();
	*text = version;
}

int ibtmo(int descriptor, int code)
{
	static const unsigned milliseconds[] = {[9] = 100, 300, 1000, 3000};
	if (code < 9 || code > 12)
		return ib_status(LOST);
	limit[descriptor] = milliseconds[code];
	return ib_status(DONE);
}

int ibdev(int board, int address, int secondary, int timeout, int send_eoi, int end_character)
{
	if (board != 0 || !send_eoi || connect_adapter() != DONE) {
		last_error = 7;
		return -1;
	}
	ibtmo(address, timeout);
	return address;
}

/* Closing the last descriptor frees the simulator for its next client. */
int ibonl(int descriptor, int online)
{
	limit[descriptor] = 0;
	for (int address = 0; address < ADDRESSES; address++)
		if (limit[address] != 0)
			return ib_status(DONE);
	viClose(MANAGER);
	return ib_status(DONE);
}

int ibconfig(int descriptor, int option, int value) { return ib_status(DONE); }

int ibwrt(int descriptor, const char *data, long size) { return ib_status(bus_write(descriptor, data, size)); }

int ibrd(int descriptor, char *data, long size)
{
	size_t n;
	enum outcome outcome = bus_read(descriptor, data, size, &n);
	last_count = n;
	return ib_status(outcome);
}

int ibrsp(int descriptor, char *status)
{
	int value = 0;
	enum outcome outcome = bus_poll(descriptor, &value);
	*status = value;
	return ib_status(outcome);
}

int ibclr(int descriptor) { return ib_status(address_line(descriptor, "++clr")); }

int ibloc(int descriptor) { return ib_status(address_line(descriptor, "++loc")); }
