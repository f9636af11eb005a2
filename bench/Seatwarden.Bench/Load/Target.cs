using System.Buffers.Binary;
using System.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Bench;

/// <summary>All that the load generator knows about a server: where it is, what to send, and when a reply is whole and right.</summary>
/// <param name="Address">Where it listens.</param>
/// <param name="Request">The nth request of a connection: a greeting, then checkouts and check-ins in turn.</param>
/// <param name="IsWhole">Throws if the reply is a failure.</param>
internal sealed record Target(ServerAddress Address, Func<Guid, long, byte[]> Request, Target.ReplyTest IsWhole)
{
    public const string RedisScript = """
        local used = tonumber(redis.call('GET', 'used') or '0') + ARGV[1]
        if used > 1000000 then return redis.error_reply('full') end
        redis.call('SET', 'used', used)
        if ARGV[1] == '1' then redis.call('HSET', 'holders', ARGV[2], 'ada@ws1') else redis.call('HDEL', 'holders', ARGV[2]) end
        redis.call('XADD', 'usage', '*', 'feature', 'solver', 'change', ARGV[1], 'used', used, 'user', 'ada@ws1')
        return used
        """;

    public delegate bool ReplyTest(ReadOnlySpan<byte> reply);

    public static Target Seatwarden(ServerAddress address) => new(address, SeatwardenRequest, reply =>
        IsFrame(reply) && (reply[4] is 2 or 8 or 15 ? true : throw new InvalidDataException(MessageCodec.Decode(reply[4..].ToArray()).ToString())));

    public static Target Echo(ServerAddress address) => new(address, SeatwardenRequest, IsFrame);

    public static Target Redis(ServerAddress address, string script) => new(
        address,
        (session, n) => Encoding.ASCII.GetBytes(n == 0 ? "PING\r\n" : $"*5\r\n$7\r\nEVALSHA\r\n$40\r\n{script}\r\n$1\r\n0\r\n{(n % 2 == 1 ? "$1\r\n1" : "$2\r\n-1")}\r\n$32\r\n{session:N}\r\n"),
        reply => reply is [not (byte)'-', ..] ? reply is [.., (byte)'\n'] : throw new InvalidDataException(Encoding.ASCII.GetString(reply)));

    private static bool IsFrame(ReadOnlySpan<byte> reply) => reply.Length > 4 && reply.Length == 4 + BinaryPrimitives.ReadInt32BigEndian(reply);

    private static byte[] SeatwardenRequest(Guid session, long n) => MessageCodec.Encode(
        n == 0 ? new Message.Hello(session, 1, "ada", "ws1", "", [], [])
        : n % 2 == 1 ? new Message.Checkout(new("solver", default, 1, "", []), CheckoutMode.Now) { Number = n }
        : new Message.Checkin(n - 1, 0) { Number = n });
}
