using System.Net.Sockets;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Discovery;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

/// <summary>Turns the search path into live sessions, one for each server or HAL group.</summary>
internal sealed class ServerFinder(ClientContext context)
{
    private const LicenseSource Source = LicenseSource.Network;
    private static readonly TimeSpan HeadStart = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan PromptAnswerTime = TimeSpan.FromSeconds(1);

    private readonly List<ServerSession> _sessions = [];
    private List<ServerAddress> _discovered = [];
    private bool _closed;

    public static Seat? Note(Search search, ServerSession session, LicenseError error)
    {
        var isOthersServer = error.Code is ReturnCode.FeatureNotFound or ReturnCode.UntrustedServer;
        search.ServerAnswered |= !ServerErrors.IsSilence(error) && !isOthersServer;

        // Without a connection, such an error comes from the handshake: whatever answers there is not this vendor's server.
        search.ServerWasUnreachable |= ServerErrors.IsSilence(error) || (isOthersServer && !session.IsConnected);
        return search.Pass(Source, session.Place, error);
    }

    /// <summary>
    /// Repeats a tentative request as a final one, after no server has granted it. Servers neither log nor count a tentative
    /// refusal, so this is what puts the refusal on record.
    /// </summary>
    public static async Task<T?> AskFinallyAsync<T>(
        List<ServerSession> sessions,
        Search search,
        Func<ServerSession, Search, Task<T?>> ask)
    {
        var unreported = search.Branch(onQueued: _ => { }, search.Cancellation);
        foreach (var session in sessions)
        {
            if (await ask(session, unreported).ConfigureAwait(false) is { } granted)
            {
                return granted;
            }
        }

        return default;
    }

    public async ValueTask<List<ServerAddress>> AddressesAsync(Search search)
    {
        var (preset, user) = (context.Settings.PresetPath, context.Settings.UserPath);
        foreach (var entry in preset.Concat(user).Where(entry => entry.Mistake is not null))
        {
            search.Pass(Source, entry.Text, new(ReturnCode.InvalidParameter, entry.Mistake!));
        }

        var discovered = context.Settings.Discover ? await DiscoverAsync(search).ConfigureAwait(false) : [];
        var addresses = preset.Select(entry => entry.Server)
            .Concat(discovered)
            .Concat(user.Select(entry => entry.Server))
            .OfType<ServerAddress>()
            .Concat(context.HostedServers())
            .Distinct()
            .ToArray();
        if (context.Settings.RandomizePath)
        {
            Random.Shared.Shuffle(addresses);
        }

        if (addresses.Length == 0)
        {
            var advice = context.Settings.PathAdvice;
            search.Pass(Source, "", new(ReturnCode.FeatureNotFound, $"No server is known for {search.Wanted.Feature}. {advice}"));
        }

        return [.. addresses];
    }

    /// <summary>
    /// Connects to the servers and yields each that answers: the prompt ones in path order, then the slow ones as they answer.
    /// The connections are made concurrently, so that the timeouts of dead servers do not add up. A server that had to be passed
    /// over is not waited for again, unless no other can help.
    /// </summary>
    public async IAsyncEnumerable<ServerSession> ConnectInOrderAsync(List<ServerAddress> addresses, Search search)
    {
        var sessions = addresses.Select(address => SessionFor([address])).Distinct().ToList();
        var connecting = sessions.Take(1).Select(Connect).ToList();
        HashSet<ServerAddress> asked = [];
        if (sessions.Count > 1 && !sessions[0].WasPassedOver)
        {
            await Task.WhenAny(connecting[0], Task.Delay(HeadStart)).ConfigureAwait(false);
        }

        var waiting = Enumerable.Range(0, sessions.Count).ToList();
        Task? pause = null;
        while (waiting.Count > 0)
        {
            if (waiting[0] >= connecting.Count || !connecting[0].IsCompleted)
            {
                connecting.AddRange(sessions.Skip(connecting.Count).Select(Connect));
            }

            var next = waiting.FirstOrDefault(index => connecting[index].IsCompleted || IsWorthWaitingFor(sessions[index]), -1);
            if (next < 0 || !connecting[next].IsCompleted)
            {
                pause ??= Task.Delay(PromptAnswerTime);
                var open = waiting.Select(index => (Task)connecting[index]).Where(task => next < 0 || !task.IsCompleted);
                await Task.WhenAny(next < 0 ? open : open.Append(pause).Append(connecting[next])).ConfigureAwait(false);
                continue;
            }

            waiting.TakeWhile(index => index != next).ToList().ForEach(index => sessions[index].WasPassedOver = true);
            waiting.Remove(next);
            if (await connecting[next].ConfigureAwait(false) is { } error)
            {
                Note(search, sessions[next], error);
            }
            else if (!asked.Overlaps(sessions[next].Servers))
            {
                // Ask a HAL group only once, although its three entries all lead to the member that serves.
                asked.UnionWith(sessions[next].Servers);
                yield return sessions[next];
            }
        }

        // A silent member is not waited for once another member of its group has answered.
        bool IsWorthWaitingFor(ServerSession session) =>
            pause?.IsCompleted != true
            && !session.WasPassedOver
            && !sessions.Exists(other => other != session && other.IsConnected && other.Servers.Intersect(session.Servers).Any());

        async Task<LicenseError?> Connect(ServerSession session)
        {
            try
            {
                await session.ConnectAsync(search.Cancellation).ConfigureAwait(false);
                return null;
            }
            catch (LicensingException e)
            {
                return e.Error;
            }
        }
    }

    public ServerSession SessionFor(ServerAddress[] group)
    {
        lock (_sessions)
        {
            DisposedClient.ThrowIf(_closed);
            if (_sessions.Find(known => known.Servers.Contains(group[0])) is not { } session)
            {
                session = new ServerSession(context, group);
                _sessions.Add(session);
            }

            return session;
        }
    }

    public Task CloseAsync()
    {
        lock (_sessions)
        {
            _closed = true;
            return Task.WhenAll(_sessions.Select(session => session.CloseAsync()));
        }
    }

    private async Task<List<ServerAddress>> DiscoverAsync(Search search)
    {
        var vendor = context.Options.Vendor.Name;
        try
        {
            if (_discovered.Count == 0 || !_discovered.TrueForAll(address => SessionFor([address]).IsConnected))
            {
                _discovered = await ServerDiscovery.FindAsync(vendor, search.Cancellation).ConfigureAwait(false);
            }

            if (_discovered.Count == 0)
            {
                var message = $"No server of {vendor} answered on the local network (UDP port {DiscoveryDatagram.Port}).";
                search.ServerWasUnreachable = true;
                search.Pass(Source, "discovery", new(ReturnCode.NoNetworkHost, message), Likelihood.NothingDiscovered);
            }
        }
        catch (SocketException e)
        {
            var message = $"No IPv4 socket could be opened: {e.Message}.";
            search.ServerWasUnreachable = true;
            search.Pass(Source, "discovery", new(ReturnCode.NoNetwork, message), Likelihood.NothingDiscovered);
        }

        return _discovered;
    }
}
