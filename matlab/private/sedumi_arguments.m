function [problem, pars] = sedumi_arguments(A, varargin)
% Any of SeDuMi's calls, (A, b, c, K, pars) down to (A, b) or (A, c), as the fields At, b, c and K.
if nargin < 2 || nargin > 5
    error('blocksdp:input', 'blocksdp: the arguments are A, b, c, K and pars');
end
rest = varargin;
if numel(rest) == 1 || isstruct(rest{2})
    if numel(rest{1}) == max(size(A))
        rest = [{0}, rest];
    else
        rest = [rest(1), {0}, rest(2:end)];
    end
end
rest(end + 1:4) = {[]};
[b, c, K, pars] = rest{1:4};
if isempty(K)
    K = struct('l', linear_length(A, b, c));
end
if isempty(pars)
    pars = struct();
end
if ~isstruct(K) || ~isstruct(pars)
    error('blocksdp:input', 'blocksdp: K and pars must be structs');
end

% As in SeDuMi, each column of a square matrix is a constraint.
if size(A, 1) ~= cone_length(K) && size(A, 2) == cone_length(K)
    A = A';
end
problem = struct('At', double(A), 'b', double(b), 'c', double(c), 'K', K);
end

function count = linear_length(A, b, c)
if numel(c) > 1
    count = numel(c);
elseif numel(b) == size(A, 1)
    count = size(A, 2);
elseif numel(b) == size(A, 2)
    count = size(A, 1);
else
    count = max(size(A));
end
end

function count = cone_length(K)
total = @(name, power) sum(reshape(double(field_or(K, name, 0)), [], 1) .^ power);
count = total('f', 1) + total('l', 1) + total('q', 1) + total('r', 1);
count = count + total('s', 2) + total('z', 2);
end
