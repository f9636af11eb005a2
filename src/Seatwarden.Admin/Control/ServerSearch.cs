using System.Diagnostics;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Admin.Control;

/// <summary>What was found at one address.</summary>
/// <param name="Server">The address.</param>
/// <param name="Connection">An open connection, if a server answered.</param>
/// <param name="Error">Why no server serves there; null if one does.</param>
internal sealed record Reached(ServerAddress Server, RequestConnection? Connection, LicenseError? Error)
{
    /// <summary>Names the single server or the group, whichever member answered and at whatever address.</summary>
    public string Site { get; init; } = "";
}

/// <summary>
/// Finds the servers of a search path that serve: each single server, and the serving member of each HAL group once.
/// </summary>
/// <remarks>
/// All addresses are asked at once, so the timeouts of dead ones do not add up. A member that stands by names the others, but
/// those names may lead nowhere from here. So its own address is asked again too, in case it is a balancer's.
/// </remarks>
internal sealed class ServerSearch : IDisposable
{
    /// <summary>Enough to pass a balancer that picks one of three members at random, in all but one search of 3,000.</summary>
    private const int TriesWhileAnotherServes = 20;

    /// <summary>Enough for a round-robin balancer to come round to each member.</summary>
    private const int OtherTries = 3;

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(25);

    /// <summary>
    /// How long silent addresses are waited for once a group has answered at an address that is not one of its own names. They
    /// may be tunnels to its dead members.
    /// </summary>
    private static readonly TimeSpan WaitAfterGroup = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource _end;
    private readonly TimeSpan _timeout;
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly List<Target> _targets = [];
    private readonly List<Task<Answer>> _everAsked = [];

    private ServerSearch(TimeSpan timeout, CancellationToken cancellation)
    {
        _timeout = timeout;
        _end = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
    }

    /// <summary>One result for each server or group, in the order of the path, with those that serve first.</summary>
    public List<Reached> Results =>
    [
        .. _targets
            .Where(target => target.IsInPath || target.Serves)
            .OrderBy(target => (!target.Serves, target.Rank))
            .Select(target => target.Result with { Site = target.Site })
            .DistinctBy(result => result.Site),
    ];

    /// <returns>The finished search. Disposing of it closes its connections.</returns>
    public static async Task<ServerSearch> RunAsync(
        IEnumerable<ServerAddress> path,
        TimeSpan timeout,
        CancellationToken cancellation = default)
    {
        var search = new ServerSearch(timeout, cancellation);
        try
        {
            foreach (var (rank, address) in path.Distinct().Index())
            {
                search.Add(new(address) { Rank = rank, IsInPath = true });
            }

            await search.AwaitAnswersAsync().ConfigureAwait(false);
            return search;
        }
        catch
        {
            search.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        _end.Cancel();
        _end.Dispose();
        _everAsked.ForEach(asking => asking.ContinueWith(
            done => done.Result.Reached.Connection?.Dispose(),
            CancellationToken.None,
            TaskContinuationOptions.OnlyOnRanToCompletion | TaskContinuationOptions.ExecuteSynchronously,
            TaskScheduler.Default));
    }

    private void Add(Target target)
    {
        _targets.Add(target);
        Ask(target);
    }

    private void Ask(Target target)
    {
        target.Asking = AskAsync(target.Address, target.Tries++ == 0 ? TimeSpan.Zero : Pause, _end.Token);
        _everAsked.Add(target.Asking);
    }

    private async Task AwaitAnswersAsync()
    {
        Task? enough = null;
        while (_targets.Select(target => target.Asking).OfType<Task>().ToList() is [_, ..] asking && enough?.IsCompleted != true)
        {
            var first = await Task.WhenAny(enough is null ? asking : [.. asking, enough]).ConfigureAwait(false);
            if (_targets.Find(target => target.Asking == first) is { Asking: { } answer } answered)
            {
                answered.Asking = null;
                Hear(answered, await answer.ConfigureAwait(false));
                var hasOtherNames = answered is { Serves: true, Group.Length: > 0 } && !IsKnownByItsNames(answered.Group);
                enough ??= hasOtherNames ? Task.Delay(WaitAfterGroup, _end.Token) : null;
            }
        }
    }

    private bool IsKnownByItsNames(string[] group) =>
        _targets.Exists(target => target.IsInPath && group.Contains($"{target.Address}"));

    private void Hear(Target target, Answer answer)
    {
        if (answer.Role is { } role)
        {
            target.Result.Connection?.Dispose();
            target.Result = answer.Reached;
            target.Group = role.Group;
        }
        else if (target.Result.Connection is null)
        {
            target.Result = answer.Reached;
        }

        if (target.Group.Length > 0 && _targets.Find(other => other.Serves && target.IsOfGroup(other)) is { } serving)
        {
            var rest = _targets.FindAll(other => other != serving && other.IsOfGroup(serving));
            serving.Rank = rest.Append(serving).Min(member => member.Rank);
            _targets.RemoveAll(rest.Contains);
            return;
        }

        var members = answer.Role?.Standing == Standing.AnotherServes ? ServerAddress.ParseGroup(target.Group).ToList() : [];
        foreach (var member in members.Except(_targets.Select(known => known.Address)).ToList())
        {
            Add(new(member) { Rank = target.Rank, Group = target.Group });
        }

        var mayBeBalancer = target.IsInPath && !target.Group.Contains($"{target.Address}");
        if (mayBeBalancer && target.Tries < answer.TriesAllowed && _clock.Elapsed < _timeout / 2)
        {
            Ask(target);
        }
    }

    private async Task<Answer> AskAsync(ServerAddress server, TimeSpan pause, CancellationToken cancellation)
    {
        await Task.Delay(pause, cancellation).ConfigureAwait(false);
        RequestConnection? connection = null;
        try
        {
            connection = await RequestConnection.OpenAsync(server, vendor: null, _timeout, cancellation).ConfigureAwait(false);
            var reply = await connection.AskAsync(new Message.GetRole(), cancellation).ConfigureAwait(false);

            // A server that does not know the question is simply asked what the caller wants.
            var role = reply as Message.Role ?? new([], Standing.Serving, "");
            var error = new LicenseError(ReturnCode.ServerNotInUse, UserText.OneLine(role.Reason));
            return new(new(server, connection, role.Standing == Standing.Serving ? null : error), role);
        }
        catch (Exception e) when (e is ConnectionException or OperationCanceledException)
        {
            connection?.Dispose();
            cancellation.ThrowIfCancellationRequested();
            return new(new(server, Connection: null, ConnectionException.From(e).Error), Role: null);
        }
    }

    private sealed record Answer(Reached Reached, Message.Role? Role)
    {
        // A balancer hangs up when the member that it has picked is dead.
        public int TriesAllowed => Role?.Standing switch
        {
            Standing.AnotherServes => TriesWhileAnotherServes,
            Standing.NobodyServes => OtherTries,
            null when Reached.Error?.Code == ReturnCode.NetworkError => TriesWhileAnotherServes / 2,
            _ => 0,
        };
    }

    private sealed class Target(ServerAddress address)
    {
        public ServerAddress Address => address;

        public bool IsInPath { get; init; }

        public int Rank { get; set; }

        public int Tries { get; set; }

        public string[] Group { get; set; } = [];

        public Task<Answer>? Asking { get; set; }

        public Reached Result { get; set; } = new(address, Connection: null, ServerErrors.NoAnswer);

        public string Site => Group.Length > 0 ? string.Join(' ', Group) : $"{address}";

        public bool Serves => Result.Error is null;

        public bool IsOfGroup(Target member) => Group.SequenceEqual(member.Group) || member.Group.Contains($"{address}");
    }
}
