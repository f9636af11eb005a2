using System.Security.Cryptography;
using Seatwarden.Client.Context;
using Seatwarden.Client.Seats;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

/// <summary>One client's dealings with one server or HAL group: requests, checkouts and check-ins, whatever the connection does.</summary>
internal sealed class ServerSession
{
    private static readonly TimeSpan CheckinWaitWhileAway = TimeSpan.FromMilliseconds(500);

    private readonly Lock _gate = new();
    private readonly PendingRequests _pending = new();
    private readonly ClientContext _context;
    private readonly ConnectionKeeper _keeper;

    public ServerSession(ClientContext context, ServerAddress[] servers)
    {
        _context = context;
        _keeper = new ConnectionKeeper(context, servers, _gate, _pending, Receive);
        Licenses = new ServerLicenses(this, context.Validator);
    }

    public ServerLicenses Licenses { get; }

    public ServerAddress[] Servers => _keeper.Servers;

    public string Place => _keeper.Place;

    public bool IsConnected => _keeper.IsConnected;

    public static Guid NewToken() => new(RandomNumberGenerator.GetBytes(16));

    public static LicenseError ErrorIn(Message answer) => answer is Message.Refused { Error: { Code: not (ReturnCode.Success or ReturnCode.Softlimit) } error }
        ? error with { Message = UserText.OneLine(error.Message) }
        : new(ReturnCode.NetworkError, "The server's answer makes no sense.");

    /// <exception cref="LicensingException">There is no connection, and why.</exception>
    public Task ConnectAsync(CancellationToken cancellation) => _keeper.ConnectAsync(cancellation);

    /// <exception cref="LicensingException">The server refused, or did not answer.</exception>
    public async Task<T> AskAsync<T>(Message request, CancellationToken cancellation)
        where T : Message
    {
        var (number, answer) = Post(request);
        try
        {
            var message = await answer.WaitAsync(_context.Settings.ConnectionTimeout, cancellation).ConfigureAwait(false);
            return message as T ?? throw new LicensingException(ErrorIn(message));
        }
        catch (TimeoutException)
        {
            throw new LicensingException(_keeper.WhySilent);
        }
        finally
        {
            lock (_gate)
            {
                _pending.Forget(number);
            }
        }
    }

    /// <exception cref="LicensingException">The server refused, or did not answer.</exception>
    public async Task<Seat> CheckoutAsync(NetworkCheckout checkout, TimeSpan? queueTimeout, CancellationToken cancellation)
    {
        var started = _context.Options.Time.GetTimestamp();
        lock (_gate)
        {
            DisposedClient.ThrowIf(_keeper.IsClosed);
            _keeper.Send(_pending.Add(checkout));
        }

        try
        {
            try
            {
                await Task.WhenAny(checkout.Granted, checkout.Queued).WaitAsync(_context.Settings.ConnectionTimeout, cancellation).ConfigureAwait(false);
            }
            catch (TimeoutException)
            {
                throw new LicensingException(_keeper.WhySilent);
            }

            var left = queueTimeout - _context.Options.Time.GetElapsedTime(started);
            return await checkout.Granted.WaitAsync(left is null ? Timeout.InfiniteTimeSpan : left < TimeSpan.Zero ? TimeSpan.Zero : left.Value, _context.Options.Time, cancellation).ConfigureAwait(false);
        }
        catch (Exception e) when (!checkout.Granted.IsFaulted)
        {
            // It may be granted this very moment, so say that we want none of it.
            await CheckinAsync(checkout, 0).ConfigureAwait(false);
            if (e is TimeoutException)
            {
                throw new LicensingException(ReturnCode.QueueTimeout, $"No seat became free on {Place} within {(long)queueTimeout!.Value.TotalSeconds} s.");
            }

            throw;
        }
    }

    public Task CloseAsync() => _keeper.CloseAsync();

    private (long Number, Task<Message> Answer) Post(Message request)
    {
        lock (_gate)
        {
            DisposedClient.ThrowIf(_keeper.IsClosed);
            var (numbered, answer) = _pending.Add(request);
            return (_keeper.Send(numbered), answer);
        }
    }

    /// <summary>Waits a little for the server's word. Without it the request stays open, and goes out with the next connection.</summary>
    private async Task CheckinAsync(NetworkCheckout checkout, int remaining)
    {
        Task answer;
        lock (_gate)
        {
            var number = checkout.Number;
            if (_pending.FindCheckout(number) is null)
            {
                return;
            }

            if ((checkout.Count = remaining) == 0)
            {
                _pending.Forget(number);
            }

            answer = Post(new Message.Checkin(number, remaining)).Answer;
        }

        await answer.WaitAsync(_keeper.IsConnected ? _context.Options.ConnectionTimeout : CheckinWaitWhileAway).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private void Receive(Message message)
    {
        NetworkCheckout? checkout;
        lock (_gate)
        {
            _pending.Answer(message);
            checkout = _pending.FindCheckout(message.Number);
            // The second copy of a request that was sent twice, and whose first was refused.
            if (checkout is null && message is Message.Granted or Message.Queued && !_keeper.IsClosed)
            {
                Post(new Message.Checkin(message.Number, 0));
            }
        }

        if (checkout is not null)
        {
            // Outside the lock, as it may call the application.
            var (basis, objection) = Vet(checkout, message);
            lock (_gate)
            {
                if (_pending.FindCheckout(message.Number) is not null)
                {
                    Settle(checkout, message, basis, objection);
                }
            }
        }
    }

    private (SeatBasis?, LicenseError?) Vet(NetworkCheckout checkout, Message message)
    {
        try
        {
            return (message is Message.Granted granted ? checkout.Accept(granted, Place, _keeper.Lease) : null, null);
        }
        catch (LicensingException e)
        {
            return (null, e.Error);
        }
    }

    private void Settle(NetworkCheckout checkout, Message message, SeatBasis? basis, LicenseError? objection)
    {
        var number = message.Number;
        if (message is Message.Queued queued)
        {
            checkout.OnQueued(queued.Position);
        }
        else if (basis is not null)
        {
            checkout.OnGranted(basis, ((Message.Granted)message).GraceTicket, remaining => CheckinAsync(checkout, remaining));
        }
        else if (message is Message.Granted or Message.Refused)
        {
            var error = objection ?? ErrorIn(message);
            // A repeated request can be refused while its first copy stands, as when the disk fills or a license is unloaded.
            var mayStand = objection is not null || error.Code is ReturnCode.FeatureNotFound or ReturnCode.ServerStorageError or ReturnCode.UnknownError;
            var isOver = checkout.OnRefused(error);
            if (isOver || mayStand)
            {
                _pending.Forget(number);
            }

            if (mayStand)
            {
                // A seat that is still wanted gets a new number, or this check-in could arrive late and free it once restored.
                _ = isOver ? null : _pending.Add(checkout);
                Post(new Message.Checkin(number, 0));
            }
        }
    }
}
