using System.Collections.Concurrent;
using System.Net.Sockets;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sockets;

/// <summary>Something that the session thread calls in every pass of its loop.</summary>
internal interface ITicking
{
    /// <returns>The longest time that may pass before the next call.</returns>
    TimeSpan Tick();
}

/// <summary>A socket that the session thread waits on.</summary>
internal interface IPolled
{
    bool WantsToRead { get; }

    bool WantsToWrite { get; }

    void OnReady();
}

/// <summary>The event loop that runs sessions and their sockets. It ends with its last session.</summary>
/// <remarks>
/// Heartbeats must not depend on anything that the application can block or use up, or a busy application would lose its seats.
/// So this is a dedicated thread, not one of the pool, and nothing on it may block or call the application.
/// Any thread may call <see cref="Join"/> and <see cref="Post"/>. Everything else is for this thread alone, and so needs no lock.
/// </remarks>
internal sealed class SessionThread
{
    /// <summary>Every pass looks at all of a thread's sessions, so a process with very many gets several threads.</summary>
    private const int MaxSessions = 64;
    private static readonly TimeSpan PauseAfterFault = TimeSpan.FromMilliseconds(20);
    private static readonly List<SessionThread> Running = [];

    private readonly ConcurrentQueue<Action> _posted = new();
    private readonly List<ITicking> _ticking = [];
    private readonly Dictionary<Socket, IPolled> _polled = [];
    private readonly WakeupSocket _wakeup = new();
    private readonly Thread _thread;

    // Guarded by the lock on Running.
    private int _sessions;

    private SessionThread() => _thread = new Thread(Run) { Name = "Seatwarden sessions", IsBackground = true };

    /// <summary>
    /// Finds or starts a thread with room for one more session. The session must later call <see cref="Leave"/>.
    /// </summary>
    /// <exception cref="SocketException">The process can open no more files.</exception>
    public static SessionThread Join()
    {
        lock (Running)
        {
            var thread = Running.Find(running => running._sessions < MaxSessions);
            if (thread is null)
            {
                thread = new SessionThread();
                thread._thread.UnsafeStart();
                Running.Add(thread);
            }

            thread._sessions++;
            return thread;
        }
    }

    /// <summary>Queues an action to run on this thread. Any thread may call it.</summary>
    public void Post(Action action)
    {
        _posted.Enqueue(action);
        if (Thread.CurrentThread != _thread)
        {
            _wakeup.Ring();
        }
    }

    public void Leave()
    {
        lock (Running)
        {
            _sessions--;
        }
    }

    public void StartTicking(ITicking ticking)
    {
        Invariants.Check(Thread.CurrentThread == _thread, "Only the session thread changes what it ticks.");
        _ticking.Add(ticking);
    }

    public void StopTicking(ITicking ticking) => _ticking.Remove(ticking);

    public void Watch(Socket socket, IPolled polled)
    {
        Invariants.Check(Thread.CurrentThread == _thread, "Only the session thread changes what it polls.");
        _polled[socket] = polled;
    }

    public void Unwatch(Socket socket) => _polled.Remove(socket);

    private void Run()
    {
        while (!TryRetire())
        {
            try
            {
                RunOnce();
            }
            catch (Exception e) when (e is not (ThreadInterruptedException or ThreadAbortException))
            {
                // The SDK must never end the process. Whatever was due is tried again in the next pass.
                Thread.Sleep(PauseAfterFault);
            }
        }

        _wakeup.Dispose();
    }

    private void RunOnce()
    {
        // Tick before handling what has arrived, so that a lease that ran out during a sleep is noticed first.
        TickAll();
        for (var count = _posted.Count; count > 0 && _posted.TryDequeue(out var action); count--)
        {
            action();
        }

        var wait = TickAll();
        Poll(_posted.IsEmpty ? wait : TimeSpan.Zero);
    }

    private TimeSpan TickAll()
    {
        var wait = _ticking.Count == 0 ? TimeSpan.Zero : SleepDetector.LongestTick;
        foreach (var ticking in _ticking.ToArray())
        {
            wait = MonotonicTime.Min(wait, ticking.Tick());
        }

        return MonotonicTime.Max(wait, TimeSpan.FromMilliseconds(1));
    }

    private void Poll(TimeSpan wait)
    {
        List<Socket> reading = [_wakeup.Socket, .. _polled.Where(pair => pair.Value.WantsToRead).Select(pair => pair.Key)];
        List<Socket> writing = [.. _polled.Where(pair => pair.Value.WantsToWrite).Select(pair => pair.Key)];

        // Windows reports a failed connect only in Select's error list.
        List<Socket> failing = [.. writing];
        Socket.Select(reading, writing, failing, microSeconds: (int)Math.Min(wait.TotalMilliseconds * 1000, int.MaxValue));
        if (reading.Remove(_wakeup.Socket))
        {
            _wakeup.Answer();
        }

        foreach (var ready in reading.Union(writing).Union(failing))
        {
            _polled.GetValueOrDefault(ready)?.OnReady();
        }
    }

    private bool TryRetire()
    {
        lock (Running)
        {
            return _sessions == 0 && Running.Remove(this);
        }
    }
}
