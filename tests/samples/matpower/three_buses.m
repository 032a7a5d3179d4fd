function mpc = three_buses
% A made-up network with a tap, a phase shift, a shunt, and things out of service.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  1 3   0  0 0  0 1 1 0 230 1 1.1 0.9;
  2 2  50 10 0  0 1 1 0 230 1 1.1 0.9;
  3 1 200 40 1 20 1 1 0 230 1 1.1 0.9;
  4 4  30  0 0  0 1 1 0 230 1 1.1 0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
  1 0 0 Inf -Inf 1.04 100 1 200 20;
  2 0 0  90  -90 1.02 100 0  50  0;
  2 0 0  90  -90 1.02 100 1 150 10;
];

% from to r x b rateA rateB rateC ratio angle status
mpc.branch = [
  1 2 0.01 0.08 0.02 0 0 0 0    0 1;
  1 3 0.03 0.10 0.03 0 0 0 0.98 2 1;
  2 3 0.02 0.09 0.02 0 0 0 0    0 1;
  1 3 0.03 0.10 0.03 0 0 0 0    0 0;
];

mpc.gencost = [
  2 0 0 3 0.02 10  100    0   0    0;
  2 0 0 2   40  0    0    0   0    0;
  1 0 0 3   20 300 100 1340 120 1700;
];

mpc.bus_name = {'North % 1'; 'East [2]'; 'Town'; 'Spare'};
%% end
