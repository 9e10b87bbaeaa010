// IT++'s sphere decoder on the problems that benchmarks/decoder.py writes.
// stdin, as doubles: count, rows, columns, levels, first radius, its growth, then each H (by columns) and y.
// stdout, as doubles: the CPU seconds spent decoding, then each problem's levels, lowest = 0.
#include <cstdio>
#include <ctime>
#include <vector>

#include <itpp/itcomm.h>

static bool read(double *to, size_t count) { return std::fread(to, sizeof(double), count, stdin) == count; }

int main() {
    double head[6];
    if (!read(head, 6)) return 2;
    const int count = head[0], rows = head[1], columns = head[2], levels = head[3];
    itpp::ND_UPAM pam(columns, levels);
    const double top = itpp::max(pam.get_symbols()(0)), spacing = 2 * top / (levels - 1);

    std::vector<itpp::mat> channels(count, itpp::mat(rows, columns));
    std::vector<itpp::vec> received(count, itpp::vec(rows));
    for (int k = 0; k < count; k++) {
        if (!read(channels[k]._data(), rows * columns) || !read(received[k]._data(), rows)) return 2;
        channels[k] /= spacing;  // our levels are one apart
    }

    std::vector<itpp::QLLRvec> bits(count);
    const std::clock_t start = std::clock();
    for (int k = 0; k < count; k++)
        if (pam.sphere_decoding(received[k], channels[k], head[4], 1e6, head[5], bits[k]) != 0) return 1;
    const double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;

    std::fwrite(&seconds, sizeof(double), 1, stdout);
    for (const itpp::QLLRvec &llr : bits) {
        const itpp::vec decided = (pam.modulate_bits(llr < 0) + top) / spacing;
        std::fwrite(decided._data(), sizeof(double), columns, stdout);
    }
}
