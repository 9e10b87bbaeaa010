// Drives a module back to back and compares every output beat. These macros are defined ahead of this text:
// DRIVEN(X) and CHECKED(X), which give X(port, bytes) for each port, and INTERVAL, ZERO_IDLE, SHORT_FLAG,
// PACKETS and UNDERFLOW_FLAG.
//
//   loop REPORT PATIENCE TIMEOUT STARTUP_CLOCKS RESET_CLOCKS CODEWORD_BEATS [VCD FIRST_TRACED_BEAT]
//
// stdin holds one record for each beat: the DRIVEN ports, then the values expected of the CHECKED ones.
// With PACKETS there are fewer beats in than out, and a last byte says whether the record HAS_INPUT, and
// whether it ENDS_BURST. `accepted` then counts the records that the source has passed.
// However the run ends, REPORT gets one Report. The model's own output goes to stdout and stderr.
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <vector>
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

double sc_time_stamp() { return 0; }

namespace loop {

enum End : uint64_t {
    DONE, DIFFERS, EXTRA, HANGS, FINISHED, STANDS, CRASHED,
    VALID_IN_RESET, NOT_ZERO, FLAGGED, FALSE_UNDERFLOW, MISSED_UNDERFLOW
};
enum Place : uint8_t { HAS_INPUT = 1, ENDS_BURST = 2 };

#define X(port, size) +size
constexpr size_t IN_BYTES = DRIVEN(X), OUT_BYTES = CHECKED(X);
#undef X
constexpr size_t RECORD = IN_BYTES + OUT_BYTES + PACKETS;
constexpr size_t BLOCK = 1 << 16;       // records read at once, so that the model can work on the next ones
constexpr uint64_t IN_FLIGHT = 1 << 17;  // a module that holds more beats than this is losing them

struct Report {
    uint64_t end, accepted, checked, clocks, first_in, first_out;
    uint8_t outputs[OUT_BYTES];
} report;
int report_file;

void write_report(End end) {
    report.end = end;
    if (write(report_file, &report, sizeof report) < 0) _exit(3);
}

void on_signal(int number) {
    write_report(number == SIGALRM ? STANDS : CRASHED);
    _exit(1);
}

// The records from the oldest unanswered one onwards.
class Records {
    std::vector<uint8_t> bytes = std::vector<uint8_t>((IN_FLIGHT + BLOCK + 1) * RECORD);
    uint64_t first = 0, count = 0;
    bool ended = false;

public:
    const uint8_t* at(uint64_t beat) const { return &bytes[(beat - first) * RECORD]; }

    bool has(uint64_t beat, unsigned timeout) {
        if (beat == first + count && !ended) {
            alarm(0);  // waiting for the model is not the module's fault
            refill();
            alarm(timeout);
        }
        return beat < first + count;
    }

    // Whether the source has a beat to offer. It waits if a modulator's buffers let it get too far ahead.
    bool has_input(unsigned timeout) {
        for (; has(report.accepted, timeout); report.accepted++) {
            if (!PACKETS) return true;
            if (report.accepted + 1 >= report.checked + IN_FLIGHT) return false;
            if (at(report.accepted)[RECORD - 1] & HAS_INPUT) return true;
        }
        return false;
    }

private:
    void refill() {
        const uint64_t oldest = std::min(report.checked, report.accepted);
        const size_t kept = (first + count - oldest) * RECORD;
        memmove(bytes.data(), at(oldest), kept);
        size_t size = kept;
        while (size < kept + BLOCK * RECORD && !ended) {
            const ssize_t got = read(0, &bytes[size], kept + BLOCK * RECORD - size);
            if (got > 0) size += got;
            else ended = true;
        }
        first = oldest;
        count = size / RECORD;
    }
};

// Vtop::eval spends longer on the runtime's housekeeping than on a shaper's logic. This is the logic alone,
// where the generated code has such a function.
template <class Top>
auto evaluate(Top& top, int) -> decltype(Vtop___024root___eval(top.rootp)) {
    Vtop___024root___eval(top.rootp);
}

template <class Top>
void evaluate(Top& top, long) {
    top.eval();
}

struct Bench {
    VerilatedContext& context;
    Vtop top{&context};
#if VM_TRACE
    VerilatedVcdC vcd;
    const char* vcd_path;
    uint64_t first_traced;
#endif

    void edge(bool level) {
        top.clk = level;
        if (VM_TRACE || report.clocks % 256 == 0) top.eval();
        else evaluate(top, 0);
#if VM_TRACE
        if (!vcd.isOpen() && report.checked >= first_traced) vcd.open(vcd_path);
        if (vcd.isOpen()) {
            vcd.dump(report.clocks * 10000 + level * 5000);  // a 10 ns clock, in ps
            vcd.flush();                                     // the next edge may crash
        }
#endif
        report.clocks += level;
    }

    void drive(const uint8_t* record) {
#define X(port, size) memcpy(&top.port, record, size), record += size;
        DRIVEN(X)
#undef X
    }

    bool agrees(const uint8_t* expected) const {
#define X(port, size) \
    if (memcmp(&top.port, expected, size)) return false; \
    expected += size;
        CHECKED(X)
#undef X
        return true;
    }

    bool data_is_zero() const {
        static const uint8_t zeros[sizeof top.m_axis_tdata] = {};
        return !memcmp(&top.m_axis_tdata, zeros, sizeof zeros);
    }

    // False if tvalid is high after the first edge of the reset. The reset is longer than it need be, and
    // the source then waits as AXI4-Stream asks, each by a whole codeword so that no module loses count.
    bool reset(unsigned timeout, unsigned startup_clocks, unsigned reset_clocks, unsigned codeword) {
        top.s_axis_tvalid = 0;
        top.m_axis_tready = 1;
#define X(port, size) memset(&top.port, 0, sizeof top.port);
        DRIVEN(X)
#undef X
        const uint64_t release = startup_clocks + reset_clocks + codeword;
        while (report.clocks < release + codeword) {
            if (report.clocks % 256 == 0) alarm(timeout);
            top.rst = report.clocks < release;
            edge(0);
            if (report.clocks > startup_clocks && top.m_axis_tvalid) return false;
            edge(1);
        }
        return true;
    }

    End run(uint64_t patience, unsigned timeout) {
        Records records;
        uint64_t next_offer = 0;
        bool offering = false, in_burst = false;
        report.first_in = report.clocks;
        // After the last beat the clock runs on for `patience`, in case another comes.
        for (uint64_t idle = 0; idle <= patience; idle++) {
            if (report.clocks % 256 == 0) alarm(timeout);
            offering = records.has_input(timeout);
            top.s_axis_tvalid = offering && (INTERVAL == 1 || report.clocks >= next_offer);
            if (top.s_axis_tvalid) drive(records.at(report.accepted));
            edge(0);
            if (top.s_axis_tvalid && top.s_axis_tready) {
                if (!report.accepted++ && !PACKETS) report.first_in = report.clocks;
                next_offer = report.clocks + INTERVAL;
                idle = 0;
            }
            if (SHORT_FLAG) return sample(FLAGGED);
            const bool gap = in_burst && !top.m_axis_tvalid;
            if (UNDERFLOW_FLAG(gap) != gap) return sample(gap ? MISSED_UNDERFLOW : FALSE_UNDERFLOW);
            if (top.m_axis_tvalid) {
                const bool owed = PACKETS ? records.has(report.checked, timeout) : report.checked < report.accepted;
                if (!owed) return sample(EXTRA);
                in_burst = PACKETS && !(records.at(report.checked)[RECORD - 1] & ENDS_BURST);
                if (!agrees(records.at(report.checked) + IN_BYTES)) return sample(DIFFERS);
                if (!report.checked++) report.first_out = report.clocks;
                idle = 0;
            } else if (ZERO_IDLE && !data_is_zero()) {
                return sample(NOT_ZERO);
            }
            edge(1);
            if (context.gotFinish() || context.gotError()) return FINISHED;
            if (report.accepted >= report.checked + IN_FLIGHT) return HANGS;
        }
        return offering || report.checked < report.accepted ? HANGS : DONE;
    }

    End sample(End end) {
        uint8_t* outputs = report.outputs;
#define X(port, size) memcpy(outputs, &top.port, size), outputs += size;
        CHECKED(X)
#undef X
        edge(1);
        return end;
    }
};

}  // namespace loop

int main(int argc, char** argv) {
    loop::report_file = open(argv[1], O_WRONLY | O_CREAT | O_TRUNC, 0600);
    const rlimit no_core = {0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    for (int number : {SIGALRM, SIGABRT, SIGSEGV, SIGBUS, SIGFPE, SIGILL}) signal(number, loop::on_signal);
    VerilatedContext context;
    context.commandArgs(1, argv);
    context.fatalOnError(false);
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    auto* bench = new loop::Bench{context};
#if VM_TRACE
    bench->top.trace(&bench->vcd, 99);
    bench->vcd_path = argv[7];
    bench->first_traced = strtoull(argv[8], nullptr, 10);
#endif
    const unsigned timeout = atoi(argv[3]);
    const bool silent = bench->reset(timeout, atoi(argv[4]), atoi(argv[5]), atoi(argv[6]));
    loop::write_report(silent ? bench->run(atoi(argv[2]), timeout) : bench->sample(loop::VALID_IN_RESET));
    fflush(nullptr);
    _exit(0);
}
