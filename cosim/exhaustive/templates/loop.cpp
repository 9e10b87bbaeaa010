// Drives a module back to back and compares every output beat. IN_BYTES, OUT_BYTES and
// CHECK_SIDE are defined ahead of this text.
//
//   loop REPORT PATIENCE TIMEOUT RESET_CLOCKS [VCD FIRST_TRACED_BEAT]
//
// stdin holds one record for each beat: the input, the expected output, and the expected sideband bit.
// However the run ends, REPORT gets one Report. The model's own output goes to stdout and stderr.
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <vector>
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

double sc_time_stamp() { return 0; }

namespace loop {

enum End : uint64_t { DONE, DIFFERS, EXTRA, HANGS, FINISHED, STANDS, CRASHED };

constexpr size_t RECORD = IN_BYTES + OUT_BYTES + 1;
constexpr size_t BLOCK = 1 << 16;       // records read at once, so that the model can work on the next ones
constexpr uint64_t IN_FLIGHT = 1 << 17;  // a module that holds more beats than this is losing them

struct Report {
    uint64_t end, accepted, checked, clocks, first_in, first_out, side;
    uint8_t data[OUT_BYTES];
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

private:
    void refill() {
        const size_t kept = (first + count - report.checked) * RECORD;
        memmove(bytes.data(), at(report.checked), kept);
        size_t size = kept;
        while (size < kept + BLOCK * RECORD && !ended) {
            const ssize_t got = read(0, &bytes[size], kept + BLOCK * RECORD - size);
            if (got > 0) size += got;
            else ended = true;
        }
        first = report.checked;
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

    End run(uint64_t patience, unsigned timeout, unsigned reset_clocks) {
        Records records;
        alarm(timeout);
        top.s_axis_tvalid = 0;
        top.m_axis_tready = 1;
        memset(&top.s_axis_tdata, 0, sizeof top.s_axis_tdata);
        top.rst = 1;
        for (unsigned k = 0; k <= reset_clocks; k++) edge(0), edge(1);
        top.rst = 0;
        // After the last beat the clock runs on for `patience`, in case another comes.
        for (uint64_t idle = 0; idle <= patience; idle++) {
            if (report.clocks % 256 == 0) alarm(timeout);
            top.s_axis_tvalid = records.has(report.accepted, timeout);
            if (top.s_axis_tvalid) memcpy(&top.s_axis_tdata, records.at(report.accepted), IN_BYTES);
            edge(0);
            if (top.s_axis_tvalid && top.s_axis_tready) {
                if (!report.accepted++) report.first_in = report.clocks;
                idle = 0;
            }
            if (top.m_axis_tvalid) {
                const uint8_t* expected = records.at(report.checked) + IN_BYTES;
                if (report.checked == report.accepted) return sample(EXTRA);
                if (memcmp(&top.m_axis_tdata, expected, OUT_BYTES)) return sample(DIFFERS);
                if (CHECK_SIDE && top.m_axis_side != expected[OUT_BYTES]) return sample(DIFFERS);
                if (!report.checked++) report.first_out = report.clocks;
                idle = 0;
            }
            edge(1);
            if (context.gotFinish() || context.gotError()) return FINISHED;
            if (report.accepted - report.checked >= IN_FLIGHT) return HANGS;
        }
        return top.s_axis_tvalid || report.checked < report.accepted ? HANGS : DONE;
    }

    End sample(End end) {
        memcpy(report.data, &top.m_axis_tdata, OUT_BYTES);
        report.side = top.m_axis_side;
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
    bench->vcd_path = argv[5];
    bench->first_traced = strtoull(argv[6], nullptr, 10);
#endif
    loop::write_report(bench->run(atoi(argv[2]), atoi(argv[3]), atoi(argv[4])));
    fflush(nullptr);
    _exit(0);
}
