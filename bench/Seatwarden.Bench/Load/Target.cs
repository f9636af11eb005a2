using System.Buffers.Binary;
using System.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>All that the load generator knows about a server.</summary>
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

    /// <summary>The processes whose time is counted.</summary>
    public Proc[] Servers { get; init; } = [];

    public static Target Seatwarden(ServerAddress address) => new(address, SeatwardenRequest, IsSeatwardenReply);

    /// <summary>A single server, or a HAL group whose first member serves.</summary>
    public static Target Seatwarden(params RealSite[] sites) =>
        Seatwarden(sites[0].Address) with { Servers = Array.ConvertAll(sites, site => site.Server) };

    public static Target Echo(ServerAddress address) => new(address, SeatwardenRequest, IsFrame);

    public static Target Redis(ServerAddress address, string script) =>
        new(address, (session, number) => RedisRequest(script, session, number), IsRedisReply);

    public static Message NthRequest(Guid session, long number) => number switch
    {
        0 => new Message.Hello(session, 1, "ada", "ws1", "", [], []),
        _ when number % 2 == 1 => new Message.Checkout(new("solver", default, 1, "", []), CheckoutMode.Now) { Number = number },
        _ => new Message.Checkin(number - 1, 0) { Number = number },
    };

    private static byte[] SeatwardenRequest(Guid session, long number) => MessageCodec.Encode(NthRequest(session, number));

    private static bool IsFrame(ReadOnlySpan<byte> reply) =>
        reply.Length > 4 && reply.Length == 4 + BinaryPrimitives.ReadInt32BigEndian(reply);

    private static bool IsSeatwardenReply(ReadOnlySpan<byte> reply)
    {
        const byte Welcome = 2;
        const byte Granted = 8;
        const byte Done = 15;
        if (IsFrame(reply) && reply[4] is not (Welcome or Granted or Done))
        {
            throw new InvalidDataException(MessageCodec.Decode(reply[4..].ToArray()).ToString());
        }

        return IsFrame(reply);
    }

    private static byte[] RedisRequest(string script, Guid session, long number)
    {
        var change = number % 2 == 1 ? "$1\r\n1" : "$2\r\n-1";
        return Encoding.ASCII.GetBytes(number == 0
            ? "PING\r\n"
            : $"*5\r\n$7\r\nEVALSHA\r\n$40\r\n{script}\r\n$1\r\n0\r\n{change}\r\n$32\r\n{session:N}\r\n");
    }

    private static bool IsRedisReply(ReadOnlySpan<byte> reply) =>
        reply is [(byte)'-', ..] ? throw new InvalidDataException(Encoding.ASCII.GetString(reply)) : reply is [.., (byte)'\n'];
}
