using System.Net;
using System.Runtime.InteropServices;
using System.Text;
using Seatwarden.Licensing;

namespace Seatwarden.Native.Interop;

/// <summary>Converts between C and .NET: pointers become values, and exceptions become return codes.</summary>
internal static unsafe class Boundary
{
    private static readonly byte[] OutOfMemory = Pin("LMX_NO_MEMORY (5): There is no memory, or no thread can be started.");

    // The text behind sw_last_error. It is pinned so that C can keep the pointer, and is collected when its thread ends.
    [ThreadStatic]
    private static byte[]? _lastError;

    [field: ThreadStatic]
    public static FailureReason LastReason { get; private set; }

    public static nint LastError
    {
        get
        {
            _lastError ??= Pin("");
            return Marshal.UnsafeAddrOfPinnedArrayElement(_lastError, 0);
        }
    }

    public static int Guard(Action work) => Guard(() =>
    {
        work();
        return ReturnCode.Success;
    });

    public static int Guard(Func<ReturnCode> work)
    {
        try
        {
            return (int)work();
        }
        catch (OutOfMemoryException)
        {
            _lastError = OutOfMemory;
            LastReason = FailureReason.None;
            return (int)ReturnCode.NoMemory;
        }
        catch (Exception e)
        {
            var error = e switch
            {
                LicensingException known => known.Error,
                OperationCanceledException => new(ReturnCode.Cancelled, "The call was cancelled."),
                ObjectDisposedException => new(ReturnCode.InvalidParameter, "The client has been closed."),
                ArgumentException or FormatException or OverflowException => new(ReturnCode.InvalidParameter, e.Message),
                _ => new(ReturnCode.UnknownError, e.GetBaseException().Message),
            };
            _lastError = Pin(error.ToString());
            LastReason = error.Reason;
            return (int)error.Code;
        }
    }

    public static string? Text(nint text) => Marshal.PtrToStringUTF8(text);

    public static string Required(nint text, string name) => Text(text) ?? throw new ArgumentException($"{name} is NULL.");

    public static WebProxy? Proxy(nint url, nint user, nint password) => Text(url) is { } address
        ? new(address) { Credentials = Text(user) is { } name ? new NetworkCredential(name, Text(password)) : null }
        : null;

    /// <summary>Copies a string for the C caller, who must free it with sw_free.</summary>
    public static nint Give(string? text) => Marshal.StringToCoTaskMemUTF8(text);

    /// <summary>Passes a string to a callback. The pointer is valid only during that call.</summary>
    public static void Lend(string text, Action<nint> use)
    {
        fixed (byte* bytes = Encoding.UTF8.GetBytes(text + '\0'))
        {
            use((nint)bytes);
        }
    }

    /// <summary>Checks an out-pointer and clears its target, so that a failed call leaves nothing to free.</summary>
    public static ref T Result<T>(T* result)
        where T : unmanaged
    {
        if (result is null)
        {
            throw new ArgumentException("The pointer for the result is NULL.");
        }

        *result = default;
        return ref *result;
    }

    /// <summary>Stores a result that the caller may not want.</summary>
    public static void Optional<T>(T* result, T value)
        where T : unmanaged
    {
        if (result is not null)
        {
            *result = value;
        }
    }

    /// <summary>
    /// Copies the part of a struct that both sides know, so that programs built against any release's header work.
    /// </summary>
    public static T Read<T>(T* given)
        where T : unmanaged
    {
        var copy = default(T);
        if (given is not null)
        {
            NativeMemory.Copy(given, &copy, KnownSize(given));
        }

        return copy;
    }

    /// <summary>The smaller of the caller's size of a struct and the library's. Every struct begins with its size.</summary>
    public static nuint KnownSize<T>(T* given)
        where T : unmanaged
    {
        var size = given is null ? 0 : *(nuint*)given;
        if (size is < 16 or >= 4096)
        {
            throw new ArgumentException("A struct is NULL or its size is not set; start from SW_INIT(type).");
        }

        return Math.Min(size, (nuint)sizeof(T));
    }

    private static byte[] Pin(string text)
    {
        var bytes = GC.AllocateArray<byte>(Encoding.UTF8.GetByteCount(text) + 1, pinned: true);
        Encoding.UTF8.GetBytes(text, bytes);
        return bytes;
    }
}
