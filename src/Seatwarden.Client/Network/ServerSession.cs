using System.Security.Cryptography;
using Seatwarden.Client.Borrowing;
using Seatwarden.Client.Grace;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Sessions;
using Seatwarden.Client.Sockets;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

/// <summary>
/// The thread-safe face of a <see cref="ClientSession"/>. It posts each call to the session's thread, and returns a task that has
/// a timeout.
/// </summary>
internal sealed class ServerSession
{
    private static readonly TimeSpan CheckinWaitWhileAway = TimeSpan.FromMilliseconds(500);

    private readonly Lock _gate = new();
    private readonly ClientContext _context;
    private readonly SocketHost _host;
    private readonly SessionRecords _records;
    private bool _isClosed;

    public ServerSession(ClientContext context, ServerAddress[] servers)
    {
        var token = NewToken();
        _context = context;
        _host = new SocketHost(context, servers, token);
        _records = new SessionRecords(context.Store.Sessions, token, context.Time);
        Licenses = new ServerLicenses(this, context.Validator);
        Borrows = new BorrowResync(context, this);
        Grace = new GraceReports(context, this);
        Session.Reconnected += () => Task.Run(Borrows.ShowAsync);
    }

    public ServerLicenses Licenses { get; }

    public BorrowResync Borrows { get; }

    public GraceReports Grace { get; }

    /// <summary>The site named by the server's credential, or null until there has been a connection.</summary>
    public string? Site => Session.Site;

    public ServerAddress[] Servers => Session.Servers.All;

    public string Place => Session.Servers.Place;

    public bool IsConnected => Session.State is SessionState.Connected;

    /// <summary>While this is false, a request starts the dial and is sent right behind the Hello.</summary>
    public bool HasBeenConnected => Session.HasBeenConnected;

    /// <summary>Whether a search has had to go on without this server, and the session has not connected since.</summary>
    public bool WasPassedOver
    {
        get => Volatile.Read(ref field);
        set => Volatile.Write(ref field, value);
    }

    private ClientSession Session => _host.Session;

    public static Guid NewToken() => new(RandomNumberGenerator.GetBytes(16));

    /// <exception cref="LicensingException">No connection could be made.</exception>
    public async Task ConnectAsync(CancellationToken cancellation)
    {
        if (IsConnected)
        {
            return;
        }

        var outcome = new TaskCompletionSource<LicenseError?>(TaskCreationOptions.RunContinuationsAsynchronously);
        Post(() => Session.Connect(outcome));

        // The caller needs its own timeout, since a dial on behalf of held seats may be allowed to take longer.
        var timeout = _context.Settings.ConnectionTimeout + TimeSpan.FromSeconds(1);
        await ((Task)outcome.Task).WaitAsync(timeout, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var more = Session.IsDialProlonged ? ServerAddress.LongestLookup : TimeSpan.Zero;
        if (await InTimeAsync(outcome.Task, more, cancellation).ConfigureAwait(false) is { } failure)
        {
            DisposedClient.ThrowIf(_isClosed);
            throw new LicensingException(failure);
        }

        WasPassedOver = false;
    }

    /// <exception cref="LicensingException">The server refused, or did not answer.</exception>
    public async Task<T> AskAsync<T>(Message message, CancellationToken cancellation)
        where T : Message
    {
        var request = new PendingRequest(message);
        Post(() => Session.Ask(request));
        try
        {
            await FirstConnectionAsync(cancellation).ConfigureAwait(false);
            var timeout = _context.Settings.ConnectionTimeout;
            var answer = await InTimeAsync(request.Answer, timeout, cancellation).ConfigureAwait(false);
            return answer as T ?? throw new LicensingException(ServerErrors.In(answer));
        }
        finally
        {
            if (!request.Answer.IsCompleted)
            {
                TryPost(() => Session.Forget(request));
            }
        }
    }

    /// <summary>
    /// Tells the server to end the sessions of this user's dead processes. The server handles requests in order, so the next one
    /// can be sent without awaiting this.
    /// </summary>
    public async Task EndDeadSessionsAsync()
    {
        if (_records.FindDead() is not { Count: > 0 } dead)
        {
            return;
        }

        try
        {
            var request = new Message.EndSessions([.. dead.Select(session => session.Token)]);
            await AskAsync<Message.Done>(request, CancellationToken.None).ConfigureAwait(false);
            _records.NoteEnded(dead, Servers);
        }
        catch (Exception e) when (e is LicensingException or ObjectDisposedException)
        {
            _records.NoteUntold();
        }
    }

    /// <summary>Takes the seats of one request, or those of several all at once.</summary>
    /// <returns>The first request's seat, with those of the others as its companions.</returns>
    /// <exception cref="LicensingException">The server refused or did not answer, or its license cannot be used here.</exception>
    public async Task<Seat> CheckoutAsync(CheckoutRequest[] requests, TimeSpan? queueTimeout, CancellationToken cancellation)
    {
        _records.RecordOwn(Servers);
        var parts = Array.ConvertAll(requests, request => new NetworkCheckout(_context, _host, request, CheckinAsync)
        {
            IdleChanged = changed => TryPost(() => Session.NoteIdleChange(changed)),
        });
        Array.ForEach(parts, part => part.Bundle = parts.Length > 1 ? parts : null);
        var grace = new GracePeriods(_context);
        var started = _context.Time.Monotonic();
        Post(() => Session.Checkout(parts));
        try
        {
            await FirstConnectionAsync(cancellation).ConfigureAwait(false);
            var seats = await AwaitGrantAsync(parts, queueTimeout, cancellation).ConfigureAwait(false);
            for (var i = 0; i < parts.Length; i++)
            {
                _context.Validator.CheckUsable([seats[i].Feature, .. seats[i].Dependencies], requests[i].Wanted);
                grace.Keep(requests[i].Wanted, parts[i].GraceTicket);
            }

            seats[0].Companions = [.. seats.Skip(1)];
            return seats[0];
        }
        catch (LicensingException e) when (e.Code is ReturnCode.NotEnoughLicenses or ReturnCode.ServerBusy && IsTorn())
        {
            await GiveUpAllAsync().ConfigureAwait(false);
            var left = queueTimeout - (_context.Time.Monotonic() - started);
            return await CheckoutAsync(requests, left < TimeSpan.Zero ? TimeSpan.Zero : left, cancellation).ConfigureAwait(false);
        }
        catch
        {
            if (Array.FindIndex(parts, IsDenied) is >= 0 and var denied)
            {
                grace.Revoke(requests[denied].Wanted.Feature);
            }

            // The server may be granting the seats at this very moment, so check them in.
            await GiveUpAllAsync().ConfigureAwait(false);
            throw;
        }

        static bool IsDenied(NetworkCheckout part) =>
            part.Granted.Exception?.InnerException is LicensingException { Code: ReturnCode.NetworkDeny };

        // Only some grants arrived before an outage, in which the server gave the other seats away. All must queue anew.
        bool IsTorn() =>
            requests[0].Mode == CheckoutMode.Queue && parts.Any(part => part.Granted.Status == TaskStatus.RanToCompletion);

        Task GiveUpAllAsync() => Task.WhenAll(parts.Where(part => !part.Granted.IsFaulted).ToList().Select(GiveUpAsync));

        Task GiveUpAsync(NetworkCheckout part)
        {
            part.IsGivenUp = true;
            return CheckinAsync(part, 0);
        }
    }

    public async Task CloseAsync()
    {
        // Report the grace use of a job that ran under GRACE and has since got its seats back.
        await (IsConnected ? Grace.SendAsync() : Task.CompletedTask).ConfigureAwait(false);
        var outcome = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_gate)
        {
            Post(() => Session.Close(outcome));
            _isClosed = true;
        }

        _records.Close(serverKeepsNothing: await outcome.Task.ConfigureAwait(false));
    }

    // Awaited before a request's timeout starts, so that the first dial does not use that timeout up.
    private Task FirstConnectionAsync(CancellationToken cancellation) =>
        HasBeenConnected ? Task.CompletedTask : ConnectAsync(cancellation);

    private static async Task<Seat[]> AllOrFirstRefusalAsync(NetworkCheckout[] parts)
    {
        for (var open = parts.Select(part => part.Granted).ToList(); open.Count > 0;)
        {
            var answered = await Task.WhenAny(open).ConfigureAwait(false);
            await answered.ConfigureAwait(false);
            open.Remove(answered);
        }

        return await Task.WhenAll(parts.Select(part => part.Granted)).ConfigureAwait(false);
    }

    private async Task<Seat[]> AwaitGrantAsync(NetworkCheckout[] parts, TimeSpan? queueTimeout, CancellationToken cancellation)
    {
        var started = _context.Time.Monotonic();
        var granted = AllOrFirstRefusalAsync(parts);
        var firstAnswer = Task.WhenAny(granted, parts[0].Queued);
        await InTimeAsync(firstAnswer, _context.Settings.ConnectionTimeout, cancellation).ConfigureAwait(false);
        var left = queueTimeout is { } limit
            ? MonotonicTime.Max(started + limit - _context.Time.Monotonic(), TimeSpan.Zero)
            : Timeout.InfiniteTimeSpan;
        try
        {
            return await granted.WaitAsync(left, _context.Time, cancellation).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            var seconds = (long)queueTimeout.GetValueOrDefault().TotalSeconds;
            throw new LicensingException(ReturnCode.QueueTimeout, $"No seat became free on {Place} within {seconds} s.");
        }
    }

    /// <summary>
    /// Checks seats in, and waits briefly for the answer. If none comes, the check-in stays pending for the next connection.
    /// </summary>
    private async Task CheckinAsync(NetworkCheckout checkout, int remaining)
    {
        var answer = new TaskCompletionSource<Task>(TaskCreationOptions.RunContinuationsAsynchronously);
        if (TryPost(() => answer.SetResult(Session.Checkin(checkout, remaining))) && HasBeenConnected)
        {
            var timeout = IsConnected ? _context.Options.ConnectionTimeout : CheckinWaitWhileAway;
            await answer.Task.Unwrap().WaitAsync(timeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<T> InTimeAsync<T>(Task<T> answer, TimeSpan timeout, CancellationToken cancellation)
    {
        try
        {
            return await answer.WaitAsync(timeout, cancellation).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            throw new LicensingException(Session.WhySilent);
        }
    }

    private void Post(Action action) => DisposedClient.ThrowIf(!TryPost(action));

    private bool TryPost(Action action)
    {
        lock (_gate)
        {
            if (!_isClosed)
            {
                _host.Post(action);
            }

            return !_isClosed;
        }
    }
}
