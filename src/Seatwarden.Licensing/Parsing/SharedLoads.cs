using System.Collections.Concurrent;

namespace Seatwarden.Licensing.Parsing;

/// <summary>
/// Loads the license files that an application reads for each checkout. A file is read each time, so any change is seen, but is
/// parsed only if its bytes have changed. Threads that want it at the same time share one reading, which began after they asked,
/// so that memory does not grow with their number.
/// </summary>
internal static class SharedLoads
{
    /// <summary>The most that all files together may keep between readings, since the C library has a small heap.</summary>
    private const int MostBytesKept = 2 * 1024 * 1024;

    private static readonly ConcurrentDictionary<string, Reader> Readers = new();
    private static long _bytesKept;

    public static LicenseDocument Load(string path) => Readers.GetOrAdd(path, _ => new()).Load(path);

    private sealed class Reader
    {
        private readonly Lock _gate = new();
        private LicenseDocument.Loaded? _last;
        private long _readingsBegun;
        private int _callers;

        public LicenseDocument Load(string path)
        {
            Interlocked.Increment(ref _callers);
            var begunBefore = Interlocked.Read(ref _readingsBegun);
            lock (_gate)
            {
                try
                {
                    if (_readingsBegun == begunBefore || _last is null)
                    {
                        ForgetIfOverLimit();
                        Interlocked.Increment(ref _readingsBegun);
                        return Keep(LicenseDocument.Load(path, _last)).Document;
                    }

                    return _last.Document;
                }
                finally
                {
                    if (Interlocked.Decrement(ref _callers) == 0)
                    {
                        ForgetIfOverLimit();
                    }
                }
            }
        }

        private LicenseDocument.Loaded Keep(LicenseDocument.Loaded loaded)
        {
            Interlocked.Add(ref _bytesKept, (loaded.Bytes?.Length ?? 0) - (_last?.Bytes?.Length ?? 0));
            return _last = loaded;
        }

        private void ForgetIfOverLimit()
        {
            if (Interlocked.Read(ref _bytesKept) > MostBytesKept)
            {
                Interlocked.Add(ref _bytesKept, -(_last?.Bytes?.Length ?? 0));
                _last = null;
            }
        }
    }
}
