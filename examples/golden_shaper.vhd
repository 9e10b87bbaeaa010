-- The shaper of golden_shaper.v, in VHDL and with its points on separate ports.
--
-- In:  two symbols of 4 bits. The low half of each is Gray-coded I, the high half Q.
-- Out: I and Q of two points. Latency: 1 clock. It never stalls.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity golden_shaper is
  generic (point_bits : positive := 3);
  port (
    clk, rst       : in  std_logic;
    s_axis_tdata   : in  std_logic_vector(7 downto 0);
    s_axis_tvalid  : in  std_logic;
    i0, q0, i1, q1 : out signed(point_bits - 1 downto 0);
    m_axis_tvalid  : out std_logic
  );
end entity;

architecture rtl of golden_shaper is
  subtype word is signed(4 downto 0);

  -- Gray code to a level in -2..1.
  function level (gray : std_logic_vector(1 downto 0)) return word is
  begin
    return word'("000" & gray(1) & (gray(1) xor gray(0))) - 2;
  end function;

  -- Three lifting steps, on I or on Q. Each rounds as floor(x + 1/2).
  procedure shape (first, second : std_logic_vector(1 downto 0); signal point0, point1 : out signed) is
    variable x0 : word := -level(second);
    variable x1 : word := level(first);
  begin
    x1 := x1 + shift_right(x0 + 2, 2);
    x0 := x0 + shift_right(1 - x1, 1);
    x1 := x1 + shift_right(x0 + 2, 2);
    point0 <= resize(-x0, point_bits);
    point1 <= resize(x1, point_bits);
  end procedure;
begin
  process (clk)
  begin
    if rising_edge(clk) then
      m_axis_tvalid <= s_axis_tvalid and not rst;
      shape(s_axis_tdata(1 downto 0), s_axis_tdata(5 downto 4), i0, i1);
      shape(s_axis_tdata(3 downto 2), s_axis_tdata(7 downto 6), q0, q1);
    end if;
  end process;
end architecture;
