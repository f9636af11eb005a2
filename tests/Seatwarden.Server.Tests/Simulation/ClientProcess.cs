using Seatwarden.Client;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

/// <summary>The real client session, with the simulation as its host.</summary>
internal sealed class ClientProcess : SimulatedProcess, ISessionHost
{
    private readonly Scheduler _scheduler;
    private readonly Site _site;
    private readonly Workstation _machine;
    private readonly ClientContext _context;
    private readonly ClientSession _session;
    private readonly List<ClientEnd> _ends = [];
    private readonly List<(NetworkCheckout Checkout, TimeSpan Asked)> _awaited = [];
    private readonly List<(PendingRequest Request, Action<Message, long> OnReply)> _requests = [];
    private TimeSpan _nextTick = TimeSpan.MaxValue;

    public ClientProcess(Scheduler scheduler, Site site, Workstation machine)
        : base(scheduler)
    {
        _scheduler = scheduler;
        _site = site;
        _machine = machine;
        var options = new LicenseClientOptions(TestVendor.Acme.Public)
        {
            Time = machine.Clocks,
            Machine = TestMachine.Of("ada", machine.Name),
            StoreDirectory = "no such store",
            Variables = _ => null,
        };
        var seats = new OpenSeats(machine.Clocks, change => site.Checker.Hear(change), call => call());
        _context = new ClientContext(options, seats);
        Token = scheduler.NewToken();
        _session = new ClientSession(_context, this, [scheduler.AnyOf(site.Addresses)], Token);
        _session.Reconnected += () => scheduler.After(TimeSpan.Zero, RemindOfBorrows);
    }

    public Guid Token { get; }

    public Workstation Machine => _machine;

    public Random Random => _scheduler.Random;

    public TimeSpan Now => _scheduler.Now;

    /// <summary>The end of the lease in true time, by the last renewal that the server answered on the wire.</summary>
    public TimeSpan PromisedUntil { get; set; }

    /// <summary>By a checkout's number, the serving term of the server that has last said that it is held.</summary>
    public Dictionary<long, long> GrantedBy { get; } = [];

    public List<Seat> Seats { get; } = [];

    public int Waits => _awaited.Count;

    public bool IsClosing { get; private set; }

    /// <summary>The request for several features that the application waits for, if any.</summary>
    public BundleWatch Bundle { get; private set; }

    public static WantedSeats Wanted(int count, string feature = Site.Solver) => new(feature, default, count, "", []);

    public void Checkout(int count, CheckoutMode mode, string feature = Site.Solver)
    {
        var request = new CheckoutRequest(Wanted(count, feature), mode, OnQueued: null)
        {
            Condition = Seats.Count == 0 ? new(_context.Validator.Traits(), OnUnmet: _ => { }) : null,
        };
        _session.Checkout(Await(request));
    }

    public void CheckoutAll(IEnumerable<WantedSeats> all, CheckoutMode mode)
    {
        NetworkCheckout[] parts = [.. all.Select(wanted => Await(new(wanted, mode, OnQueued: null)))];
        Array.ForEach(parts, part => part.Bundle = parts);
        Bundle = new(_site.Checker, parts);
        _session.Checkout(parts);
    }

    public void StopWaiting()
    {
        EndBundle();
        foreach (var (checkout, _) in _awaited)
        {
            _session.Checkin(checkout, 0);
        }

        _awaited.Clear();
    }

    public void Checkin(Seat seat, int count)
    {
        _ = seat.CheckinAsync(count);
        Seats.RemoveAll(held => held.Count == 0);
    }

    public void ReportDead(Guid[] tokens) => _session.Ask(new PendingRequest(new Message.EndSessions(tokens)));

    /// <param name="message">A request that has one reply.</param>
    /// <param name="onReply">Gets the reply, and the serving term of the server that gave it.</param>
    public void Ask(Message message, Action<Message, long> onReply)
    {
        var request = new PendingRequest(message);
        _requests.Add((request, onReply));
        _session.Ask(request);
    }

    public void NoteGrants(Message message, long servingTerm)
    {
        if (message is Message.Granted)
        {
            GrantedBy[message.Number] = servingTerm;
        }

        foreach (var holding in (message as Message.Welcome)?.Held ?? [])
        {
            GrantedBy[holding.Seat] = servingTerm;
        }
    }

    public void TakeReplies(long servingTerm)
    {
        foreach (var answered in _requests.FindAll(asked => asked.Request.Answer.IsCompleted))
        {
            _requests.Remove(answered);
            answered.OnReply(answered.Request.Answer.Result, servingTerm);
        }

        _site.Checker.NoteLease(this);
    }

    public void Close()
    {
        IsClosing = true;
        Bundle = null;
        _requests.Clear();
        _awaited.Clear();
        _site.Checker.Forget(this);
        _session.Close(new TaskCompletionSource<bool>());
    }

    /// <param name="how">Null for a power cut.</param>
    public void Kill(Hangup? how)
    {
        Die();
        _site.Checker.Forget(this);
        foreach (var end in _ends.FindAll(end => !end.IsGivenUp))
        {
            end.Hang(how);
        }
    }

    public IServerConnection Dial(ServerAddress server, IConnectionListener listener)
    {
        var end = new ClientEnd(this, server, listener);
        _ends.RemoveAll(other => other.IsGivenUp);
        _ends.Add(end);
        _scheduler.After(_machine.Path.Delay(), () => Arrive(end));
        return end;
    }

    public void RunInBackground(Func<Action> work) => _scheduler.After(_scheduler.Seconds(0, 0.05), () => Do(() =>
    {
        var finish = work();
        finish();
    }));

    protected override void AfterEachStep()
    {
        // The next tick comes a little late, as a real timer's does.
        var due = Now + ((_session.Tick() - _machine.Clocks.Monotonic()) * 1.001) + TimeSpan.FromMilliseconds(1);
        if (due < _nextTick || _nextTick <= Now)
        {
            _nextTick = due;
            _scheduler.At(due, () => TickIfStillDue(due));
        }

        TakeAnswers();
        _site.Checker.NoteLease(this);
        if (_session.State is SessionState.Closed)
        {
            Die();
        }
    }

    // Only some reconnections remind the server of a borrow, since a borrower may as well be away.
    private void RemindOfBorrows() => Do(() =>
    {
        if (!IsClosing && _scheduler.OneIn(2))
        {
            _machine.Borrows.Remind(this, latest: 1);
        }
    });

    private void TickIfStillDue(TimeSpan due)
    {
        if (_nextTick == due)
        {
            Do(() => { });
        }
    }

    private NetworkCheckout Await(CheckoutRequest request)
    {
        var checkout = new NetworkCheckout(_context, this, request, _session.Checkin) { IdleChanged = _session.NoteIdleChange };
        _awaited.Add((checkout, Now));
        return checkout;
    }

    /// <summary>As the SDK does, it hands over the seats of a whole bundle, and gives up the parts of any other.</summary>
    private void EndBundle()
    {
        if (Bundle is not { } bundle)
        {
            return;
        }

        Bundle = null;
        bundle.End();
        _awaited.RemoveAll(awaited => bundle.Parts.Contains(awaited.Checkout));
        if (bundle.IsGranted)
        {
            Seats.AddRange(bundle.Parts.Select(part => part.Granted.Result));
            return;
        }

        _site.Checker.Forget(bundle.Parts);
        foreach (var part in Array.FindAll(bundle.Parts, part => !part.Granted.IsFaulted))
        {
            part.IsGivenUp = true;
            _session.Checkin(part, 0);
        }
    }

    private void TakeAnswers()
    {
        foreach (var answered in _awaited.FindAll(awaited => awaited.Checkout.Granted.IsCompleted))
        {
            _awaited.Remove(answered);
            var grant = answered.Checkout.Granted;
            if (grant.Exception?.InnerException is LicensingException refusal)
            {
                _site.Checker.HearRefusal(refusal.Error);
                continue;
            }

            Seats.AddRange(answered.Checkout.Bundle is null ? [grant.Result] : []);
            _site.Checker.HearGrant(this, answered.Checkout, answered.Asked);
        }

        if (Bundle is { IsGranted: true } or { IsRefused: true })
        {
            EndBundle();
            _scheduler.After(TimeSpan.Zero, () => Do(() => { }));
        }
    }

    /// <summary>The first packet of a connection reaches the server's machine, or does not.</summary>
    private void Arrive(ClientEnd end)
    {
        var path = _machine.Path;
        var server = _site.Servers[Array.IndexOf(_site.Addresses, end.Server)];
        if (end.IsGivenUp)
        {
            return;
        }

        if (path.IsDown || (server.IsDead && _site.IsPowerOff))
        {
            // TCP tries again. A proxy may have taken the connection, and hangs.
            if (!path.IsProxy)
            {
                _scheduler.After(TimeSpan.FromSeconds(1), () => Arrive(end));
            }
        }
        else if (path.Rejects || (server.IsDead && !path.IsProxy))
        {
            end.OnRefused();
        }
        else if (server.IsDead)
        {
            end.OnHangup(Hangup.Close);
        }
        else
        {
            server.Do(() => Connect(end, server));
        }
    }

    private void Connect(ClientEnd end, ServerProcess server)
    {
        if (!end.IsGivenUp)
        {
            var connection = _machine.Path.NewConnection();
            server.Accept(connection, _machine.Address);
            end.OnConnected(connection);
        }
    }
}
