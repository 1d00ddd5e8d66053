function [x, y, info] = blocksdp_load(file, pars)
%BLOCKSDP_LOAD Loads the answer that `blocksdp solve -o FILE.mat` wrote.
%   [X, Y, INFO] = BLOCKSDP_LOAD(FILE, PARS) gives the outputs of BLOCKSDP. PARS is optional, and
%   only its field bigeps counts. INFO has the fields of the solver's summary, and these:
%     pinf       1 if no X is feasible, as Y proves: B'*Y = 1 and -A'*Y is in the dual cone
%     dinf       1 if no Y is feasible, as X proves: C'*X = -1, A*X = 0 and X is in K
%     numerr     0 for a solution or a proof, 1 for a point accurate to bigeps, and otherwise 2
%     feasratio  1 for a solution, -1 for a proof, and otherwise 0
%     iter, wallsec, err   the iterations, the seconds and the six DIMACS errors
%     z          the dual slack C - A'*Y
%
%   See also BLOCKSDP, BLOCKSDP_SAVE.

if nargin < 2
    pars = struct();
end
answer = load(file);
if ~all(isfield(answer, {'x', 'y', 'z', 'info'}))
    error('blocksdp:input', 'blocksdp: %s holds no solution', file);
end
x = answer.x;
y = answer.y;
info = answer.info;
info.z = answer.z;

info.pinf = double(strcmp(info.status, 'primal_infeasible'));
info.dinf = double(strcmp(info.status, 'dual_infeasible'));
info.feasratio = strcmp(info.status, 'solved') - info.pinf - info.dinf;
if info.feasratio ~= 0
    info.numerr = 0;
elseif info.accuracy <= field_or(pars, 'bigeps', 1e-3)
    info.numerr = 1;
else
    info.numerr = 2;
end
info.iter = info.iterations;
info.wallsec = info.seconds;
info.err = info.dimacs;
end
