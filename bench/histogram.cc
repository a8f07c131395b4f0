// The limit of the histogram kernel: 8-byte bins, 1M rows of 35 one-byte codes, blocked for the first cache.
#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <random>
#include <vector>

constexpr int ROWS = 1 << 20, VARIABLES = 35, BLOCK = 7, BATCH = 2048;
int64_t bins[VARIABLES][256];

int main() {
  std::mt19937 random;
  std::vector<uint8_t> codes(ROWS * VARIABLES);
  std::vector<int64_t> weights(ROWS);
  for (auto& code : codes) code = random();
  for (auto& weight : weights) weight = random() % 1000;
  std::vector<double> times;
  while (times.size() < 51) {
    const auto start = std::chrono::steady_clock::now();
    for (int first = 0; first < ROWS; first += BATCH)
      for (int block = 0; block < VARIABLES; block += BLOCK)
        for (int row = first; row < first + BATCH; row++) {
          const int64_t weight = weights[row];
          const uint8_t* own = &codes[row * VARIABLES + block];
          for (int i = 0; i < BLOCK; i++) bins[block + i][own[i]] += weight;
        }
    times.push_back(std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count());
  }
  std::sort(times.begin(), times.end());
  std::printf("{\"nanoseconds\": %f, \"check\": %ld}\n", times[25] / ROWS / VARIABLES, bins[0][0]);
}
