{% import "tb_rules.v" as rules %}
  // Hold reset for `length` clocks. The source then sends `beats` beats, the first of them at once.
  task restart(input integer length, input integer beats);
    begin
      rst = 1;
      quota = beats;
      repeat (length) @(negedge clk);
      rst = 0;
    end
  endtask

  // Wait until the source has sent its quota, and the core has given all that it owes.
  task drain;
    while (sent < quota || received < due) @(negedge clk);
  endtask

  // Then wait some more, for any beat too many.
  task settle;
    begin
      drain;
      repeat (PATIENCE) @(negedge clk);
    end
  endtask
{% if ready %}

  // Stall the output, and send until the core has refused a beat for `hold` clocks.
  task fill(input integer hold);
    begin
      sink = NEVER;
      quota = sent + MOST_BEATS;
      while (refused < hold && sent < quota) @(negedge clk);
      if (sent == quota) begin
        $display("NOTE %0s (%0s): it took %0d beats and never refused one", CORE, scenario, MOST_BEATS);
        repeat (hold) @(negedge clk);
      end
    end
  endtask
{% endif %}

  integer k;

  initial begin
    done = 0;
    gaps = 0;
    timed = 1;
{% if ready %}
    sink = ALWAYS;
{% endif %}
    scenario = "back to back";
    rst = 1;
    quota = 0;
    @(posedge clk) @(negedge clk) restart(3, STEADY);
    drain;

    scenario = "{{ "gaps and stalls" if ready else "gaps" }}";
    timed = 0;
    gaps = 1;
{% if ready %}
    sink = AT_RANDOM;
{% endif %}
    quota = IN_BEATS;
    settle;
{{ rules.checksums() }}
{% if ready %}

    scenario = "ready after valid";
    sink = AFTER_VALID;
    for (k = 1; k <= 6; k = k + 1) begin
      quota = sent + k * LAYERS;
      drain;
    end

    scenario = "long stall";
    gaps = 0;
    fill(HOLD);
    sink = ALWAYS;
    quota = sent + 4 * LAYERS;
    settle;

    // With reset of one clock and of several, and with a source that goes on at once and one that waits.
    scenario = "reset while full";
    for (k = 0; k < 4; k = k + 1) begin
      fill(8);
      restart(k < 2 ? 1 : 4, k % 2 == 0 ? 2 * LAYERS : 0);
      repeat (LATENCY + 8) @(negedge clk);
      sink = ALWAYS;
      quota = 4 * LAYERS;
      drain;
    end
{% endif %}

    // Each reset falls at another place in a codeword, when every stage holds a beat.
    scenario = "reset while running";
    gaps = 0;
    timed = 1;
    for (k = 0; k <= LAYERS; k = k + 1) begin
      restart(k == 1 ? 4 : 1, STEADY);
      repeat (LATENCY + (LAYERS + k) * INTERVAL + k) @(negedge clk);
    end
    restart(1, 2 * LAYERS);
    settle;

    $display("%0s: %0d beats agree", CORE, OUT_BEATS);
    done = 1;
  end
