using Seatwarden.Client.Context;
using Seatwarden.Client.Leases;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

internal sealed record Greeting(RequestConnection Connection, Message.Welcome Welcome, Message.Hello Hello, Moment Asked);

/// <summary>Finds the server that serves: the only one, or one of a HAL group, which any member names.</summary>
/// <param name="context">The client.</param>
/// <param name="servers">Those known at the start.</param>
/// <param name="greet">Exchanges Hello and its answer on an open connection.</param>
/// <param name="onNotServing">Hears of each server that is known not to be serving.</param>
internal sealed class GroupDialer(ClientContext context, ServerAddress[] servers, Func<RequestConnection, CancellationToken, Task<(Message Answer, Message.Hello Hello, Moment Asked)>> greet, Action<ServerAddress> onNotServing)
{
    private const int MaxBreaks = 3;
    private static readonly TimeSpan LongestTurn = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Retry = TimeSpan.FromMilliseconds(150);

    private readonly Lock _gate = new();
    private volatile ServerAddress[] _servers = servers;

    public ServerAddress[] Servers => _servers;

    /// <summary>Asks all members side by side, so that a dead one delays nothing. While they choose who serves, it keeps asking.</summary>
    /// <exception cref="LicensingException">None serves, and why.</exception>
    public async Task<Greeting> DialAsync(TimeSpan timeout, CancellationToken cancellation)
    {
        using var race = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var deadline = Environment.TickCount64 + (long)timeout.TotalMilliseconds;
        var (tried, turn) = (_servers.ToHashSet(), new SemaphoreSlim(1));
        var attempts = tried.Select(server => TryAsync(server, turn, TimeSpan.Zero, timeout, race.Token)).ToList();
        List<ServerAddress> failed = [];
        var breaks = 0;
        LicenseError? best = null;
        try
        {
            while (attempts.Count > 0)
            {
                var attempt = await Task.WhenAny(attempts).ConfigureAwait(false);
                attempts.Remove(attempt);
                var (server, greeting, error) = await attempt.ConfigureAwait(false);
                if (greeting is not null)
                {
                    return greeting;
                }

                failed.Add(server);
                best = best is null || Weight(error!) >= Weight(best) ? error : best;
                var left = TimeSpan.FromMilliseconds(deadline - Environment.TickCount64);
                if (left > Retry)
                {
                    attempts.AddRange(_servers.Where(tried.Add).Select(learnt => TryAsync(learnt, turn, TimeSpan.Zero, left, race.Token)));
                    if (best!.Code == ReturnCode.ServerNotInUse || (error!.Code == ReturnCode.NetworkError && ++breaks < MaxBreaks))
                    {
                        attempts.AddRange(failed.Select(again => TryAsync(again, turn, Retry, left - Retry, race.Token)));
                        failed.Clear();
                    }
                }
            }

            throw new LicensingException(best!);
        }
        finally
        {
            await race.CancelAsync().ConfigureAwait(false);
            attempts.ForEach(loser => loser.ContinueWith(late => late.Result.Greeting?.Connection.Dispose(), CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default));
        }
    }

    private static int Weight(LicenseError error) => error.Code == ReturnCode.ServerNotInUse ? 2 : ServerFinder.IsSilence(error) ? 0 : 1;

    private async Task<(ServerAddress Server, Greeting? Greeting, LicenseError? Error)> TryAsync(ServerAddress server, SemaphoreSlim turn, TimeSpan delay, TimeSpan timeout, CancellationToken cancellation)
    {
        await Task.Delay(delay, cancellation).ConfigureAwait(false);
        RequestConnection? connection = null;
        var owesTurn = false;
        try
        {
            connection = await RequestConnection.OpenAsync(server, context.Options.Vendor, timeout, cancellation).ConfigureAwait(false);
            // One greeting at a time, and none after a welcome: two names may be one server, where the second would displace the first.
            owesTurn = await turn.WaitAsync(LongestTurn, cancellation).ConfigureAwait(false);
            var (answer, hello, asked) = await greet(connection, cancellation).ConfigureAwait(false);
            var group = (answer as Message.Welcome)?.Group ?? (answer as Message.NotServing)?.Group ?? [];
            lock (_gate)
            {
                _servers = [.. _servers.Union(ServerAddress.ParseGroup(group)).Take(9)];
            }

            switch (answer)
            {
                case Message.Welcome welcome:
                    (var kept, connection, owesTurn) = (connection, null, false);
                    return (server, new Greeting(kept, welcome, hello, asked), null);
                case Message.NotServing standby:
                    onNotServing(server);
                    return (server, null, new(group.Length > 0 ? ReturnCode.ServerNotInUse : ReturnCode.NoNetworkHost, UserText.OneLine(standby.Reason)));
                default:
                    return (server, null, ServerSession.ErrorIn(answer));
            }
        }
        catch (ConnectionException e)
        {
            if (e.NothingListens)
            {
                onNotServing(server);
            }

            return (server, null, e.Error);
        }
        finally
        {
            connection?.Dispose();
            if (owesTurn)
            {
                turn.Release();
            }
        }
    }
}
