using Seatwarden.Licensing;
using static Seatwarden.Native.Interop.Boundary;

namespace Seatwarden.Native.Interop;

/// <summary>Runs the functions that may block: on the caller's thread, or after sw_async on one of the library's.</summary>
/// <remarks>
/// Each such function has two steps. The first copies the arguments, always before the call returns, and gives the second, which
/// does the work and stores the results.
/// </remarks>
internal static unsafe class WaitingCalls
{
    private static readonly nint NoText = Give("");

    [ThreadStatic]
    private static (nint Done, nint Context) _next;

    public static void MakeNextAsync(nint done, nint context) => _next = (done, context);

    public static int Run(Func<Action> copyArguments) => Run(() =>
    {
        var work = copyArguments();
        return () =>
        {
            work();
            return ReturnCode.Success;
        };
    });

    public static int Run(Func<Func<ReturnCode>> copyArguments)
    {
        var (done, context) = _next;
        _next = default;
        return Guard(() => done == 0 ? copyArguments()() : Start(Prepared(copyArguments), done, context));
    }

    // A bad argument is reported to done as well, so that the caller has one place for all failures.
    private static Func<ReturnCode> Prepared(Func<Func<ReturnCode>> copyArguments)
    {
        try
        {
            return copyArguments();
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            return () => throw e;
        }
    }

    private static ReturnCode Start(Func<ReturnCode> work, nint done, nint context)
    {
        Workers.Run(() =>
        {
            var code = Guard(work);
            var isFailure = (ReturnCode)code is not (ReturnCode.Success or ReturnCode.Softlimit);
            var callback = (delegate* unmanaged[Cdecl]<nint, int, int, nint, void>)done;
            callback(context, code, isFailure ? (int)LastReason : 0, isFailure ? LastError : NoText);
        });
        return ReturnCode.Success;
    }
}
