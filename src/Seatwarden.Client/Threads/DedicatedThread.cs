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
            // The process may have no more threads, and late is better than never.
            ThreadPool.UnsafeQueueUserWorkItem(_ => RunQuietly(work), state: null);
        }
    }

    /// <summary>The SDK never ends the process, whatever the application's code throws.</summary>
    public static void RunQuietly(Action work)
    {
        try
        {
            work();
        }
        catch (Exception e) when (e is not (ThreadInterruptedException or ThreadAbortException))
        {
            // See the summary.
        }
    }
}
