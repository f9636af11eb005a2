using System.Collections.Concurrent;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Client.LocalLicenses;

/// <summary>
/// Lets the threads that want a license file at the same time share one reading of it, so that memory does not grow with their
/// number. Each still gets a reading that began after it asked, and so sees any change to the file.
/// </summary>
internal static class SharedLoads
{
    private static readonly ConcurrentDictionary<string, Reader> Readers = new();

    public static LicenseDocument Load(string path) => Readers.GetOrAdd(path, _ => new()).Load(path);

    private sealed class Reader
    {
        private readonly Lock _gate = new();
        private LicenseDocument? _last;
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
                        _last = null;
                        Interlocked.Increment(ref _readingsBegun);
                        _last = LicenseDocument.Load(path);
                    }

                    return _last;
                }
                finally
                {
                    _last = Interlocked.Decrement(ref _callers) > 0 ? _last : null;
                }
            }
        }
    }
}
