// Plays rows to the core's ports, 64 at a time, and keeps what it answers. A row is described in core_bench.py.
module bench(
    input clk,
    input [64 * 160 - 1:0] rows,
    output reg turn,
    output reg [128 * 32 - 1:0] results,
    output reg [31:0] answered, events_taken, fronts_taken, phasors_taken,
    output reg [159:0] events, fronts, phasors,
    output reg mistimed,
    output [2:0] lost
);
  reg [159:0] row = 0;
  reg [9:0] waited = 0;
  reg [5:0] index = 0;
  reg [7:0] given = 0;
  wire last = waited == row[4:0] + (row[5] ? `MORE_CLOCKS : 0);
  wire sample_valid = last && row[5], write_valid = last && row[6];
  wire [2:0] ready = row[11:9];
  wire [127:0] payload = last ? row[159:32] : ~row[159:32];
  wire result_valid, events_valid, fronts_valid, phasors_valid;
  wire [31:0] result;
  wire [159:0] events_payload, fronts_payload, phasors_payload;

  top core(
      .clk, .rst(row[7]), .lost,
      .sample_valid, .sample_payload(payload), .write_valid, .write_payload(payload),
      .result_valid, .result_payload(result),
      .events_valid, .events_payload, .events_ready(ready[0]),
      .fronts_valid, .fronts_payload, .fronts_ready(ready[1]),
      .phasors_valid, .phasors_payload, .phasors_ready(ready[2])
  );

  always @(posedge clk) begin
    waited <= last ? 0 : waited + 1;
    if (last) begin
      row <= rows[index * 160 +: 160];
      index <= index + 1;
      if (index == 63) turn <= !turn;
    end
    // In place of the 71 minutes that the count takes to come near its end.
    if (row[8]) core.count <= row[63:32];
    given <= {given, sample_valid};
    if (result_valid != given[`LATENCY - 1]) mistimed <= 1;
    if (result_valid) begin
      results[answered[6:0] * 32 +: 32] = result;
      answered <= answered + 1;
    end
    if (events_valid && ready[0]) {events, events_taken} <= {events_payload, events_taken + 32'd1};
    if (fronts_valid && ready[1]) {fronts, fronts_taken} <= {fronts_payload, fronts_taken + 32'd1};
    if (phasors_valid && ready[2]) {phasors, phasors_taken} <= {phasors_payload, phasors_taken + 32'd1};
  end
endmodule
