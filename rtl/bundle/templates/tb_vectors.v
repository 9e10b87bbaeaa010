// One vector file. $readmemh only warns of a missing, short or long file, and a two-state simulator then
// has zeros, so the words are counted first and a checksum covers their values.
module {{ name }}_tb_vectors #(
  parameter FILE = "", WORDS = 1, BITS = 8,
  parameter [31:0] SUM = 0
) (
  input wire [31:0] index,
  output wire [BITS-1:0] word,
  output reg intact
);
  reg [BITS-1:0] words [0:WORDS-1];
  reg [8*768-1:0] folder;
  reg [8*1024-1:0] path;
  reg [BITS+7:0] padded;
  reg [31:0] sum;
  integer file, count, k, b;

  assign word = index < WORDS ? words[index] : 0;

  initial begin
    intact = 0;
    if ($value$plusargs("vectors=%s", folder)) $sformat(path, "%0s/%0s", folder, FILE);
    else begin
      $sformat(path, "tb/%0s", FILE);
      file = $fopen(path, "r");
      if (file == 0) $sformat(path, "%0s", FILE);
      else $fclose(file);
    end
    file = $fopen(path, "r");
    if (file == 0) $fatal(1, "FAIL cannot open %0s; name its folder with +vectors=FOLDER", path);
    else begin
      count = 0;
      k = 0;
      while (k != -1 && count <= WORDS) begin
        if ($fscanf(file, "%h", padded) == 1) count = count + 1;
        else begin  // a comment: skip to the end of its line
          k = $fgetc(file);
          while (k != -1 && k != 10) k = $fgetc(file);
        end
      end
      $fclose(file);
      if (count < WORDS) $fatal(1, "FAIL %0s has %0d words, and must have %0d", path, count, WORDS);
      else if (count > WORDS) $fatal(1, "FAIL %0s has more than %0d words", path, WORDS);
      else $readmemh(path, words);
      sum = 1;
      for (k = 0; k < WORDS; k = k + 1) begin
        padded = {8'd0, words[k]};
        for (b = 0; b < BITS; b = b + 8) sum = sum * 65599 + {24'd0, padded[b +: 8]};
      end
      if (^sum === 1'bx) $fatal(1, "FAIL %0s has a word that is x, z or unreadable", path);
      intact = sum == SUM;
    end
  end
endmodule
