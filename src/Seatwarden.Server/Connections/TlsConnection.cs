using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Connections;

/// <summary>One connection with TLS, from its accept to its close. Until it has sent Hello, a timeout closes it.</summary>
/// <remarks>
/// One caller at a time receives, and any thread may send or close. After the Hello, heartbeats, checkouts and check-ins may be
/// handled on the <see cref="PollingThread"/>, so nothing on their path may block. Other requests move to the thread pool.
/// Reading pauses while too many requests are unanswered, so every request must be answered or passed to
/// <see cref="LeaveReplyToPush"/>.
/// </remarks>
internal abstract class TlsConnection : Connection
{
    private const int MaxUnanswered = 64;
    private static readonly TimeSpan GreetingTimeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan LongestWaitForTurn = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan LongerGreetingTimeout = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan FinalSendTimeout = TimeSpan.FromSeconds(2);

    private readonly ServerHandshake _handshake;
    private readonly SemaphoreSlim _unansweredSlots = new(MaxUnanswered);
    private readonly CancellationTokenSource _closing = new();
    private readonly Action _releaseSlot;
    private readonly SendQueue _sendQueue;
    private readonly ITimer _greetingTimer;
    private readonly ConnectionLimit.Place _place;
    private volatile bool _isGreeted;
    private bool _hasMoreTime;
    private int _stepsInARow;

    protected TlsConnection(
        Func<TlsEngine, TlsStream> open,
        IPAddress client,
        ServerHandshake handshake,
        ConnectionLimit limit,
        Outbox? outbox,
        TimeProvider time)
    {
        _handshake = handshake;
        Address = client;
        Stream = open(TlsEngine.Accept(handshake));
        _sendQueue = new SendQueue(Stream, outbox, Close);
        _releaseSlot = () => _unansweredSlots.Release();
        _place = limit.Admit(Address, GiveWay);
        _greetingTimer = time.CreateTimer(_ => Close(), null, GreetingTimeout, Timeout.InfiniteTimeSpan);
    }

    public override IPAddress Address { get; }

    public override byte[]? ChannelBinding => _handshake.ChannelBinding;

    public TlsStream Stream { get; }

    /// <summary>Whether the connection began with a PROXY header where the handshake was due.</summary>
    public bool HasStrayProxyHeader { get; protected set; }

    /// <summary>Is cancelled by <see cref="Close"/>.</summary>
    protected CancellationToken Closing => _closing.Token;

    /// <summary>Ends a read that is under way. A socket needs none, since closing it does that.</summary>
    protected virtual CancellationToken ReadCancellation => CancellationToken.None;

    /// <returns>The identity that the server presented.</returns>
    public async Task<ServerIdentity> ShakeHandsAsync(FairLimiter turns)
    {
        using var turn = await TakeTurnAsync(turns);
        await Stream.ShakeHandsAsync(ReadCancellation);
        return _handshake.Identity;
    }

    /// <summary>
    /// Waits for a turn to handshake. The client must have sent something first, so a silent connection takes no turn.
    /// </summary>
    /// <exception cref="SocketException">The client has given up.</exception>
    public async Task<IDisposable> TakeTurnAsync(FairLimiter turns)
    {
        await AwaitFirstBytesAsync();
        _greetingTimer.Change(LongestWaitForTurn, Timeout.InfiniteTimeSpan);
        var turn = await turns.TakeAsync(Address, _closing.Token);
        if (WasReset())
        {
            // The client gave up while it waited. Its first bytes can still be read, but a handshake would be wasted.
            turn.Dispose();
            throw new SocketException((int)SocketError.ConnectionReset);
        }

        _greetingTimer.Change(GreetingTimeout, Timeout.InfiniteTimeSpan);
        return turn;
    }

    /// <summary>
    /// Exempts the connection from the timeout and the connection limit, as for a HAL peer that has authenticated.
    /// </summary>
    public void Exempt()
    {
        _greetingTimer.Dispose();
        _place.Dispose();
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<Message?> ReceiveAsync()
    {
        try
        {
            byte[]? body;
            while ((body = Stream.TakeFrame(Frames.MaxToServer)) is null)
            {
                var arrival = Stream.ReceiveAsync(ReadCancellation);
                _stepsInARow = arrival.IsCompleted ? _stepsInARow + 1 : 0;
                if (!await arrival)
                {
                    NoteEnding(Stream.IsAmidFrame || WasReset() ? Ending.Broken : Ending.ClosedInOrder);
                    return null;
                }

                if (_stepsInARow > PollingThread.StepsInARow)
                {
                    await MoveToPool();
                }
            }

            await _unansweredSlots.WaitAsync();
            await _sendQueue.WaitForRoomAsync();
            var request = MessageCodec.Decode(body);
            _stepsInARow++;
            if (_isGreeted && (_stepsInARow > PollingThread.StepsInARow || !IsQuick(request)))
            {
                await MoveToPool();
            }

            return request;
        }
        catch (InvalidDataException e)
        {
            var refusal = new Message.Refused(new(ReturnCode.InvalidParameter, e.Message));
            await SendAsync(refusal).WaitAsync(FinalSendTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    public override void Reply(Message request, Message reply) =>
        _sendQueue.Post(MessageCodec.Encode(reply, request.Number), _releaseSlot);

    public override async Task ReplyAsync(Message request, Message reply)
    {
        await SendAsync(reply with { Number = request.Number });
        _releaseSlot();
    }

    public override void LeaveReplyToPush() => _releaseSlot();

    public override void Push(Message message) => _sendQueue.Post(MessageCodec.Encode(message));

    public override Task SendAsync(Message message)
    {
        var sent = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _sendQueue.Post(MessageCodec.Encode(message), sent.SetResult);
        return sent.Task;
    }

    public override void SendAndClose(Message last) =>
        _ = SendAsync(last).WaitAsync(FinalSendTimeout).ContinueWith(_ => Close(), TaskScheduler.Default);

    public override void NoteGreeted()
    {
        _isGreeted = true;
        _greetingTimer.Dispose();
    }

    public override void AllowMoreTime()
    {
        // Extend the timeout only once, or a connection could stay for ever without a Hello by asking again.
        if (!_hasMoreTime)
        {
            _hasMoreTime = true;
            _greetingTimer.Change(LongerGreetingTimeout, Timeout.InfiniteTimeSpan);
        }
    }

    public override void NoteHolding(bool holdsSomething) => _place.NoteHolding(holdsSomething);

    public override void Close()
    {
        NoteEnding(Ending.Broken);
        Exempt();
        Disconnect();
        _closing.Cancel();
    }

    protected abstract Task AwaitFirstBytesAsync();

    protected abstract bool WasReset();

    protected abstract void Disconnect();

    private static bool IsQuick(Message request) =>
        request is Message.Ping or Message.Checkout or Message.CheckoutIfUsable or Message.Checkin;

    private YieldAwaitable MoveToPool()
    {
        _stepsInARow = 0;
        return Task.Yield();
    }

    // Close at once, whether or not the notice gets sent, because a new connection needs the file descriptor.
    private void GiveWay()
    {
        if (_isGreeted)
        {
            Dismiss("The server has too many connections.");
        }

        Close();
    }
}
