using System.Runtime.InteropServices;
using System.Text;
using Seatwarden.Licensing;

namespace Seatwarden.Native.Interop;

/// <summary>Where C's pointers become values, and exceptions become return codes.</summary>
internal static unsafe class Boundary
{
    private static readonly byte[] OutOfMemory = Pin("LMX_NO_MEMORY (5): There is no memory, or no thread can be started.");

    // Pinned, and collected with its thread.
    [ThreadStatic]
    private static byte[]? _lastError;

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
            return (int)error.Code;
        }
    }

    public static string? Text(nint text) => Marshal.PtrToStringUTF8(text);

    public static string Required(nint text, string name) => Text(text) ?? throw new ArgumentException($"{name} is NULL.");

    /// <summary>For the caller to keep, and to free with sw_free.</summary>
    public static nint Give(string? text) => Marshal.StringToCoTaskMemUTF8(text);

    /// <summary>For the length of one callback.</summary>
    public static void Lend(string text, Action<nint> use)
    {
        fixed (byte* bytes = Encoding.UTF8.GetBytes(text + '\0'))
        {
            use((nint)bytes);
        }
    }

    /// <summary>Clears a result first, so that a failure leaves nothing to free.</summary>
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

    /// <summary>Copies as much as both sides know of, so programs built against any release's header work.</summary>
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

    /// <summary>How much of a struct both sides know. Each begins with its size.</summary>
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
