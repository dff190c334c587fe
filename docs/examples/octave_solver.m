% Fills in a symfluid suite with the spectral solution of a Markov fluid queue:
%
%   symfluid suite markov@1 --measure tail,cdf --without B,t,boundary_generator,inflow \
%       --no-values --matrices matrices |
%     octave-cli --no-history docs/examples/octave_solver.m | symfluid compare -

1;  % a script, though it starts with a function

function p = tail_probability(Q, rates, x)
  % P(Q > x, state j) is a sum of decaying modes v(j) exp(z x), with z v R = v Q.
  stationary = null(Q');
  stationary /= sum(stationary);
  [V, z] = eig(Q', diag(rates), "vector");
  z(!isfinite(z)) = Inf;  % from states of rate zero
  filling = rates > 0;
  [~, order] = sort(real(z));
  decaying = order(1:nnz(filling));
  % The buffer is never empty in a state that fills it.
  weights = V(filling, decaying) \ stationary(filling);
  p = real(sum(V(:, decaying) * (weights .* exp(z(decaying) * x))));
end

header = fgetl(stdin);
printf("%s\n", header);
names = strsplit(header, ",");
while ischar(line = fgetl(stdin))
  row = cell2struct(strsplit(line, ",", "CollapseDelimiters", false), names, 2);
  value = tail_probability(csvread(row.generator), csvread(row.rates), str2double(row.x));
  if strcmp(row.measure, "cdf")
    value = 1 - value;
  end
  printf("%s%.17g\n", line, value);  % the line ends with its empty value
end
