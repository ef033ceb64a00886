function mgc = valley_harvest

mgc.units = 'si';
mgc.is_per_unit = 0;
mgc.gas_specific_gravity = 0.6215;
mgc.specific_heat_capacity_ratio = 1.3;
mgc.temperature = 283.15;
mgc.sound_speed = 338.712765;

% id p_min p_max p_nominal junction_type status pipeline_name edi_id lat lon
mgc.junction = [
1 5500000 6600000 5500000 0 1 'valley' 'Terminal' 0 0
2 3500000 7000000 3500000 0 1 'valley' 'Fork' 6 38
3 3800000 7000000 3800000 0 1 'valley' 'Mill' -18 66
4 3500000 7000000 3500000 0 1 'valley' 'Foot' 22 72
5 3500000 8000000 3500000 0 1 'valley' 'Pass' 26 76
6 4600000 8000000 4600000 0 1 'valley' 'Upland' 40 118
7 4000000 7000000 4000000 0 1 'valley' 'Town' -6 104
8 3500000 7000000 3500000 0 1 'valley' 'Gate' -4 102
];

%column_names% elevation
mgc.junction_data = [
10
60
45
140
140
620
85
85
];

% id fr_junction to_junction diameter length friction_factor p_min p_max status
mgc.pipe = [
11 1 2 0.6 40000 0.0115750556 0 8000000 1 % trunk
12 2 3 0.4 37000 0.0125047208 0 8000000 1 % south
13 2 4 0.45 38000 0.0122234435 0 8000000 1 % north
14 5 6 0.3 46000 0.0132339662 0 8000000 1 % climb
15 3 7 0.35 41000 0.0128355107 0 8000000 1 % river
16 4 8 0.3 40000 0.0132339662 0 8000000 1 % cross
];

% id fr_junction to_junction c_ratio_min c_ratio_max power_max flow_min flow_max inlet_p_min inlet_p_max outlet_p_min outlet_p_max status operating_cost directionality
mgc.compressor = [
21 4 5 1 2 1e100 0 200 0 8000000 0 8000000 1 0 1 % booster
];

% id fr_junction to_junction status
mgc.valve = [
31 8 7 1 % tie
];

% id fr_junction to_junction diameter length friction_factor p_min p_max status construction_cost
mgc.ne_pipe = [
41 1 2 0.5 40000 0.0119797971 0 8000000 1 31 % trunk_loop
42 2 3 0.4 37000 0.0125047208 0 8000000 1 22.5 % south_loop
43 2 4 0.4 38000 0.0125047208 0 8000000 1 23 % north_loop
44 5 6 0.3 46000 0.0132339662 0 8000000 1 19.5 % climb_loop
45 3 7 0.3 41000 0.0132339662 0 8000000 1 17 % river_loop
46 2 7 0.35 68000 0.0128355107 0 8000000 1 35 % shortcut
];

% id junction_id injection_min injection_max injection_nominal is_dispatchable status
mgc.receipt = [
1 1 0 200 84 0 1
];

% id junction_id withdrawal_min withdrawal_max withdrawal_nominal is_dispatchable status
mgc.delivery = [
3 3 0 200 52 0 1
6 6 0 200 14 0 1
7 7 0 200 18 0 1
];

end
