using System.Diagnostics.CodeAnalysis;
using System.Runtime;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Seatwarden;

/// <summary>Keeps a full heap from ending the C library's host, or the job of lmxrun.</summary>
internal static class GuestRuntime
{
    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "This runtime is ours alone, and has no Main to do it in.")]
    internal static void Prepare()
    {
        // Background collections are built in only to avoid a crash. They would take another thread.
        GCSettings.LatencyMode = GCLatencyMode.Batch;

        // Whichever thread has filled the heap, any other may be the one that finds it full.
        ExceptionHandling.SetUnhandledExceptionHandler(exception => exception is OutOfMemoryException);
    }
}
