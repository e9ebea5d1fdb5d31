* Generic square-law devices; they stand for no real process.
.model n nmos level=1 vto=0.45 kp=200u lambda=0.05 cgso=0.3n cgdo=0.3n
.model p pmos level=1 vto=-0.45 kp=80u lambda=0.05 cgso=0.3n cgdo=0.3n
.model clamp d is=1e-14 rs=2 cjo=0.2p

.subckt driver in pad vdd
M1 mid in 0 0 n w=6u l=0.18u
M2 mid in vdd vdd p w=15u l=0.18u
M3 out mid 0 0 n w=36u l=0.18u
M4 out mid vdd vdd p w=90u l=0.18u
Rseries out pad 5
Cpad pad 0 1p
.ends

.subckt receiver pad vdd
Dup pad vdd clamp
Ddown 0 pad clamp
Cpad pad 0 1.5p
.ends
