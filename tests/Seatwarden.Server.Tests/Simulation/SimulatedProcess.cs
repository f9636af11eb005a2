using Seatwarden.Licensing.Time;

namespace Seatwarden.Server.Tests;

/// <summary>A process that can sleep and die. What reaches it in its sleep waits for it.</summary>
internal abstract class SimulatedProcess(Scheduler scheduler)
{
    private readonly Queue<Action> _backlog = new();
    private TimeSpan _wakesAt;

    public bool IsDead { get; private set; }

    public bool IsAwake { get; private set; } = true;

    public void Do(Action action)
    {
        if (IsDead)
        {
            return;
        }

        if (!IsAwake)
        {
            _backlog.Enqueue(action);
            return;
        }

        action();
        if (!IsDead)
        {
            AfterEachStep();
        }
    }

    public void Sleep(TimeSpan span)
    {
        IsAwake = false;
        _wakesAt = MonotonicTime.Max(_wakesAt, scheduler.Now + span);
        scheduler.At(_wakesAt, Wake);
    }

    protected void Die() => IsDead = true;

    protected abstract void AfterEachStep();

    private void Wake()
    {
        if (scheduler.Now < _wakesAt)
        {
            return;
        }

        IsAwake = true;
        Do(() => { });

        // All in one step, as a thread takes whatever has arrived before it next looks at the time.
        Do(() =>
        {
            while (_backlog.TryDequeue(out var action))
            {
                action();
            }
        });
    }
}
