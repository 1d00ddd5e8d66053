function [x, y, info] = blocksdp(varargin)
%BLOCKSDP Solves a conic program, with the arguments and outputs of SeDuMi.
%   [X, Y, INFO] = BLOCKSDP(A, B, C, K, PARS) minimises C'*X subject to A*X = B and X in K, and
%   maximises B'*Y subject to C - A'*Y in the dual cone. K has any of the fields f, l, q, r, s,
%   xcomplex, scomplex and ycomplex. Without K, X >= 0. A may be transposed, and B or C may be 0.
%
%   PARS is optional, as is each of its fields:
%     fid         where the log goes: 1 (the default), a file's identifier, or 0 for nowhere
%     eps         the tolerance, 1e-6 by default
%     bigeps      the accuracy that still earns INFO.numerr = 1, 1e-3 by default
%     maxiter     the most iterations
%     ranks       how many MPI ranks to start, 1 by default
%     launcher    such as 'srun --mpi=pmix'; by default $BLOCKSDP_LAUNCHER, or else mpirun
%     executable  by default $BLOCKSDP, or the one installed with this function, or on the PATH
%     directory   for temporary files, which every rank's node must see
%   Any other field is a setting, as in PARS.method = 'admm' or PARS.log.interval = 0. Those that
%   only steer SeDuMi's own algorithm are ignored.
%
%   See also BLOCKSDP_SAVE, and BLOCKSDP_LOAD, which describes INFO.

[problem, pars] = sedumi_arguments(varargin{:});
folder = tempname(field_or(pars, 'directory', tempdir()));
[is_made, message] = mkdir(folder);
if ~is_made
    error('blocksdp:failure', 'blocksdp: cannot make %s: %s', folder, message);
end
cleanup = onCleanup(@() remove_folder(folder));

problem_file = fullfile(folder, 'problem.mat');
solution_file = fullfile(folder, 'solution.mat');
message_file = fullfile(folder, 'messages.txt');
save_problem(problem_file, problem);
command = [solve_command(pars, problem_file, solution_file), ' 2>', quoted(message_file)];
code = run_with_log(command, field_or(pars, 'fid', 1));

output = strtrim(strrep(fileread(message_file), [folder, filesep()], ''));
messages = regexp(output, '^blocksdp: [^\n]*', 'match', 'lineanchors');
if exist(solution_file, 'file') ~= 2
    report_failure(code, messages, output);
end
for k = 1:numel(messages)
    warning('blocksdp:warning', '%s', strrep(messages{k}, 'warning: ', ''));
end
[x, y, info] = blocksdp_load(solution_file, pars);
end

function code = run_with_log(command, fid)
if fid == 1
    code = system(command);
    return;
end
[code, printed] = system(command);
if fid ~= 0
    fprintf(fid, '%s', printed);
end
end

function report_failure(code, messages, output)
if isempty(messages)
    error('blocksdp:failure', 'blocksdp: the command ended with code %d: %s', code, output);
elseif code == 2
    error('blocksdp:input', '%s', messages{end});
end
error('blocksdp:failure', '%s', messages{end});
end

function remove_folder(folder)
[~, ~] = system(['rm -rf -- ', quoted(folder)]);
end
