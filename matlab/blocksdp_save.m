function blocksdp_save(file, varargin)
%BLOCKSDP_SAVE Saves a problem for a batch job.
%   BLOCKSDP_SAVE(FILE, A, B, C, K) takes the arguments of BLOCKSDP. Solve the file by
%
%     blocksdp solve FILE -o solution.mat
%
%   See also BLOCKSDP, BLOCKSDP_LOAD.

save_problem(file, sedumi_arguments(varargin{:}));
end
