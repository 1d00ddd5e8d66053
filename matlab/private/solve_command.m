function command = solve_command(pars, problem_file, solution_file)
% The shell's command for one solve.
words = [{'env'}, environment(), launcher(pars), {quoted(executable(pars)), 'solve'}, ...
         {quoted(problem_file), '-o', quoted(solution_file)}, setting_words(settings(pars), '')];
command = [strjoin(words, ' '), ' </dev/null'];
end

function words = environment()
% What Open MPI needs to start the ranks asked for, unless the user has said otherwise.
defaults = {'OMPI_MCA_rmaps_base_oversubscribe', '1'
            'PRTE_MCA_rmaps_default_mapping_policy', ':oversubscribe'
            'OMPI_ALLOW_RUN_AS_ROOT', '1'
            'OMPI_ALLOW_RUN_AS_ROOT_CONFIRM', '1'};
words = {};
for k = 1:size(defaults, 1)
    if isempty(getenv(defaults{k, 1}))
        words{end + 1} = [defaults{k, 1}, '=', defaults{k, 2}];
    end
end
if exist('OCTAVE_VERSION', 'builtin') == 0
    % MATLAB puts its own copies of libstdc++, HDF5 and MPI before the system's.
    folders = strsplit(getenv('LD_LIBRARY_PATH'), ':');
    folders(strncmp(folders, matlabroot(), numel(matlabroot()))) = [];
    words{end + 1} = quoted(['LD_LIBRARY_PATH=', strjoin(folders, ':')]);
end
end

function words = launcher(pars)
ranks = field_or(pars, 'ranks', 1);
if ~(isnumeric(ranks) && isscalar(ranks) && ranks >= 1 && ranks == fix(ranks))
    error('blocksdp:input', 'blocksdp: pars.ranks must be a whole number of at least 1');
end
program = char(field_or(pars, 'launcher', getenv('BLOCKSDP_LAUNCHER')));
if isempty(program) && ranks > 1
    program = 'mpirun';
end
words = {};
if ~isempty(program)
    words = {program, sprintf('-n %d', ranks)};
end
end

function path = executable(pars)
path = field_or(pars, 'executable', getenv('BLOCKSDP'));
if ~isempty(path)
    return;
end
% This file is in PREFIX/share/blocksdp/matlab/private, or in a checkout's matlab/private.
here = fileparts(mfilename('fullpath'));
for relative = {'../../../../bin/blocksdp', '../../build/blocksdp'}
    path = fullfile(here, relative{1});
    if exist(path, 'file') == 2
        return;
    end
end
path = 'blocksdp';
end

function pars = settings(pars)
% Renames SeDuMi's fields that have a counterpart, and drops all that are no setting.
if isfield(pars, 'eps') && ~isfield(pars, 'tol')
    % To SeDuMi, 0 means as accurate as it can be.
    pars.tol = max(pars.eps, 1e-12);
end
if isfield(pars, 'maxiter') && ~isfield(pars, 'max_iterations')
    pars.max_iterations = pars.maxiter;
end
others = {'fid', 'eps', 'bigeps', 'maxiter', 'ranks', 'launcher', 'executable', 'directory', ...
          'alg', 'theta', 'beta', 'stepdif', 'w', 'stopat', 'cg', 'chol', 'vplot', 'errors', ...
          'free', 'sdp', 'prep', 'numtol', 'bignumtol', 'numlvl', 'denq', 'denf', 'maxradius'};
pars = rmfield(pars, others(isfield(pars, others)));
end

function words = setting_words(record, prefix)
words = {};
for name = reshape(fieldnames(record), 1, [])
    key = [prefix, name{1}];
    value = record.(name{1});
    if isstruct(value)
        words = [words, setting_words(value, [key, '.'])];
    elseif ~isempty(value)
        words = [words, {'--set', quoted([key, '=', text_of(value)])}];
    end
end
end

function text = text_of(value)
if isnumeric(value) || islogical(value)
    text = lower(strtrim(sprintf('%.17g ', value)));
else
    text = char(value);
end
end
