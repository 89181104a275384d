// Registers between the C++ loop and the core. Verilator recomputes all logic that hangs on a top-level input at every
// evaluation, and the reset alone reaches every register.
/*verilator tracing_off*/
module driver(
    input clk, next_rst, next_sample_valid, next_write_valid,
    input [159:0] next_sample,
    input [63:0] next_write,
    output result_valid, events_valid, fronts_valid, phasors_valid,
    output [31:0] result,
    output [159:0] events, fronts, phasors,
    output [7:0] lost
);
  reg rst = 1, sample_valid = 0, write_valid = 0;
  reg [159:0] sample = 0;
  reg [63:0] write = 0;

  always @(posedge clk) begin
    rst <= next_rst;
    sample_valid <= next_sample_valid;
    write_valid <= next_write_valid;
    if (next_sample_valid) sample <= next_sample;
    if (next_write_valid) write <= next_write;
  end

  /*verilator tracing_on*/
  top core(
      .clk, .rst, .lost,
      .sample_valid, .sample_payload(sample),
      .write_valid, .write_payload(write),
      .result_valid, .result_payload(result),
      .events_valid, .events_payload(events), .events_ready(1'b1),
      .fronts_valid, .fronts_payload(fronts), .fronts_ready(1'b1),
      .phasors_valid, .phasors_payload(phasors), .phasors_ready(1'b1)
  );
endmodule
