namespace Seatwarden.Client.Threads;

internal static class DedicatedThread
{
    /// <summary>Runs work on a thread of its own, since the application may have filled the pool.</summary>
    public static void Run(string name, Action work)
    {
        try
        {
            new Thread(() => RunQuietly(work)) { Name = name, IsBackground = true }.UnsafeStart();
        }
        catch (Exception e) when (e is OutOfMemoryException or ThreadStartException)
        {
            // No thread can be started. The pool may run the work late, which is better than never.
            ThreadPool.UnsafeQueueUserWorkItem(_ => RunQuietly(work), state: null);
        }
    }

    /// <summary>
    /// Runs work and swallows its exceptions, which on a background thread would end the application's process.
    /// </summary>
    public static void RunQuietly(Action work)
    {
        try
        {
            work();
        }
        catch (Exception e) when (e is not (ThreadInterruptedException or ThreadAbortException))
        {
            // The SDK must never end the process, whatever the application's code throws.
        }
    }
}
