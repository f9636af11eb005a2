using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.TestClients;

/// <summary>Takes a seat, and then blocks every thread that its pool may have.</summary>
internal static class BusyApplication
{
    public static void Run(VendorKey vendor, CancellationToken stop)
    {
        var client = new LicenseClient(vendor);
        client.SeatChanged += (_, change) => Console.WriteLine(change.Kind);
        client.Checkout("solver", cancellationToken: stop);

        var threads = Environment.ProcessorCount;
        using var stuck = new CountdownEvent(threads);
        ThreadPool.SetMaxThreads(threads, threads);
        for (var item = 0; item < threads; item++)
        {
            ThreadPool.QueueUserWorkItem(_ =>
            {
                stuck.Signal();
                Thread.Sleep(Timeout.Infinite);
            });
        }

        stuck.Wait(stop);
        Console.WriteLine("STUCK");
        stop.WaitHandle.WaitOne();
    }
}
