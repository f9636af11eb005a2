using Seatwarden.Configuration;
using Seatwarden.Configuration.Accounts;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Seats;

namespace Seatwarden.Server.Reloading;

/// <summary>
/// Follows the operating system's groups, so that no reload is needed when a user joins or leaves one. It reads their member
/// lists once a minute. It also looks up each user who connects, since a directory service may not list members.
/// </summary>
internal sealed class GroupWatch(StartOptions options, LedgerLoop loop, Reloader reloader, PostponedJobs postponed)
{
    public static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    /// <summary>Bounds the cache of lookups, since clients can make up user names.</summary>
    private const int MostUsers = 100_000;

    /// <summary>
    /// How long to wait for the directory before using a user's earlier groups. It is within a client's timeout.
    /// </summary>
    private static readonly TimeSpan RefreshTimeout = TimeSpan.FromSeconds(2);

    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly Dictionary<string, Lookup> _lookups = [];

    /// <returns>A task that gives true when the rules know the user's groups, or false when the directory has failed.</returns>
    public Task<bool> LookUpAsync(string user)
    {
        var setup = loop.Setup;
        if (setup.Members.Listed.Count == 0 || user.Length == 0)
        {
            return Task.FromResult(true);
        }

        lock (_gate)
        {
            var last = _lookups.GetValueOrDefault(user);
            var isForTheseRules = last?.Config == setup.Config;
            if (last is not null && isForTheseRules && IsFresh(last))
            {
                return last.Ready;
            }

            if (_lookups.Count >= MostUsers)
            {
                _lookups.Clear();
            }

            var wasKnown = setup.Members.Unlisted.ContainsKey(user)
                || (last is { Ready: { IsCompletedSuccessfully: true, Result: true } } && HasSameGroups(last, setup));
            string[] groups = [.. setup.Members.Listed.Keys];
            var answer = Task.Run(() => AskAsync(user, groups));
            var ready = ReadyAsync(answer, wasKnown);
            _lookups[user] = new(setup.Config, groups, answer, ready);
            _ = ready.ContinueWith(_ => loop.Submit(new Job(_ => postponed.SubmitAll(), _ => { })), TaskScheduler.Default);
            return ready;
        }
    }

    public async Task LookAsync()
    {
        var setup = loop.Setup;
        if (setup.Members.Listed.Count == 0)
        {
            return;
        }

        var read = GroupMembers.Read(options, setup.Config, new SetupProblems(), setup.Members);
        await reloader.ChangeGroupsAsync(present => loop.Setup.Config != setup.Config || read.HasSameListsAs(present)
            ? present
            : read with { Unlisted = present.Unlisted });

        // Look waiters up again, since a waiter sends no further checkout and may leave a group before its turn comes.
        var waiters = await loop.BetweenTurnsAsync(() => loop.Ledger.HasWaiters ? loop.Ledger.State.Waiters() : []);
        waiters.ForEach(waiter => _ = LookUpAsync(waiter.Who.User));
    }

    private static bool HasSameGroups(Lookup lookup, Setup setup) => setup.Members.Listed.Keys.All(lookup.Groups.Contains);

    private bool IsFresh(Lookup lookup) => !lookup.Answer.IsCompleted
        || (lookup.Answer is { IsCompletedSuccessfully: true, Result: var (isAnswered, when) }
            && options.Time.Monotonic() - when < (isAnswered ? Interval : RetryInterval));

    private async Task<(bool IsAnswered, TimeSpan When)> AskAsync(string user, string[] among)
    {
        // A user who is not found keeps their groups, because sssd gives the same answer when it cannot reach the directory.
        var (isAnswered, groups) = await options.Groups.GroupsOfAsync(user, among);
        if (groups is not null && loop.Setup.Members is var known && !ReferenceEquals(known.With(user, groups), known))
        {
            await reloader.ChangeGroupsAsync(present => present.With(user, groups));
        }

        return (isAnswered, options.Time.Monotonic());
    }

    private async Task<bool> ReadyAsync(Task<(bool IsAnswered, TimeSpan)> answer, bool wasKnown)
    {
        Task waiting = wasKnown ? answer.WaitAsync(RefreshTimeout, options.Time) : answer;
        await waiting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return wasKnown || answer is { IsCompletedSuccessfully: true, Result.IsAnswered: true };
    }

    private sealed record Lookup(
        ServerConfig Config,
        string[] Groups,
        Task<(bool IsAnswered, TimeSpan When)> Answer,
        Task<bool> Ready);
}
