namespace Seatwarden.Native.Interop;

/// <summary>
/// Runs each piece of work at once, on an idle thread or a new one. The thread pool will not do: a checkout may wait in a queue
/// for hours, and the SDK needs the pool's few threads itself.
/// </summary>
internal static class Workers
{
    private static readonly TimeSpan LongestIdle = TimeSpan.FromSeconds(10);
    private static readonly Queue<Action> Waiting = new();
    private static int _idle;

    public static void Run(Action work)
    {
        lock (Waiting)
        {
            if (_idle > Waiting.Count)
            {
                Waiting.Enqueue(work);
                Monitor.Pulse(Waiting);
                return;
            }
        }

        new Thread(() => Serve(work)) { IsBackground = true, Name = "Seatwarden call" }.Start();
    }

    private static void Serve(Action? work)
    {
        while (work is not null)
        {
            work();
            lock (Waiting)
            {
                _idle++;
                if (Waiting.Count == 0)
                {
                    Monitor.Wait(Waiting, LongestIdle);
                }

                _idle--;
                Waiting.TryDequeue(out work);
            }
        }
    }
}
